id: rfc3891/replaces-names-consultation
title: Replaces names the consultation call, with one tag for each side
iut: transferor
clause: RFC 3891 3
basis: rfc
notes: >-
  Where the named Call-ID is not in the capture, only the form is checked, unless the transferor's call with the target is
  there under another Call-ID and the target answers 481.
given: kind is consultative
sequence:
  - trigger: transferor -> transferee REFER
    where: asks-for is transfer
    check:
      - that: Refer-To.names is own
        if: Refer-To.names is present
        expected: Replaces names the consultation call, with the target's tag as to-tag and the transferor's as from-tag
        observed: "Replaces is {Refer-To.uri.Replaces} ({Refer-To.names})"
      - that: Refer-To.uri.Replaces.token is exactly $consultation.call-id
        if: new.status is 481 and consultation.established is yes
        expected: Replaces names the transferor's call with the target, {consultation.call-id}
        observed: Replaces is {Refer-To.uri.Replaces}
      - that: Refer-To.names is own
        if: consultation.dialog is present and Refer-To.names is present
        basis: hint
        expected: Replaces names the call that was probably meant
        observed: that call is {consultation.dialog}
      - that: Refer-To.uri.Replaces.valid is yes
        clause: RFC 3891 6.1
        expected: Replaces follows its grammar
        observed: Replaces is {Refer-To.uri.Replaces}
      - that: consultation.state is not ringing-at-target
        if: consultation.state is present
        basis: should
        clause: RFC 3891 4
        expected: Replaces does not name a call that is still ringing at the target
        observed: the target had not answered the consultation call
---
id: rfc3891/replaces-copied
title: The transferee puts Refer-To's Replaces in the new INVITE
iut: transferee
clause: RFC 3891 4; RFC 3261 19.1.5
basis: rfc
notes: The text has no capital MUST, but without Replaces the transfer that was asked for does not happen.
given: third-party is no
sequence:
  - trigger: transferor -> transferee REFER
    as: refer
    where: last-try is yes and Refer-To.uri.Replaces is present
  - each: transferee -> target INVITE on new
    where: in-dialog is no
    check:
      - that: >-
          Replaces.token is exactly $refer.Refer-To.uri.Replaces.token and Replaces.to-tag is $refer.Refer-To.uri.Replaces.to-tag
          and Replaces.from-tag is $refer.Refer-To.uri.Replaces.from-tag or Replaces.fits is yes
        if: $refer.Refer-To.uri.Replaces.valid is yes
        expected: "the INVITE has Replaces: {$refer.Refer-To.uri.Replaces}"
        observed: Replaces is {Replaces}
      - that: Replaces.count is 1 and Replaces.valid is yes
        if: Replaces is present and $refer.Refer-To.uri.Replaces.valid is yes
        clause: RFC 3891 6.1
        expected: the INVITE has one well-formed Replaces
        observed: Replaces is {Replaces}
      - that: Require lists replaces
        if: $refer.Refer-To.uri.Require lists replaces and Replaces is present
        basis: should
        expected: "the INVITE has Require: replaces, as Refer-To asked"
        observed: Require is {Require}
---
id: rfc3891/replaces-without-refer
title: An INVITE whose REFER is not seen has one Replaces, which names the target's call
iut: transferee
clause: RFC 3891 6.1
basis: should
notes: >-
  The transferee may only have copied a fault from Refer-To, and the tap cannot see that. So a broken Replaces is a
  deviation, and one that names the wrong dialog is a note.
given: refer.seen is no
sequence:
  - trigger: transferee -> target INVITE on new
    where: in-dialog is no and Replaces is present
    check:
      - that: Replaces.count is 1 and Replaces.valid is yes
        expected: the INVITE has one well-formed Replaces
        observed: Replaces is {Replaces}
      - that: Replaces.names is own
        if: Replaces.names is present
        basis: hint
        clause: RFC 3891 3
        expected: Replaces names the call that the target has with the transferor
        observed: "Replaces is {Replaces} ({Replaces.names})"
---
id: rfc3891/replaced-call-ends
title: The target ends the call that it lets the new one replace
iut: target
clause: RFC 3891 3
basis: rfc
notes: >-
  The text has no capital MUST, but otherwise the transfer that was asked for does not happen. The target need not do so if
  the transferor ends that call first.
sequence:
  - trigger: transferee -> target INVITE on new
    as: invite
    where: Replaces.names is own and consultation.state is confirmed, ringing-at-transferor
  - trigger: target -> transferee 2xx to invite
    as: answer
  - either:
      after its answer:
        - step: target -> transferor BYE|CANCEL on consultation
          within: 32s
          expected: the target ends the consultation call
      before its answer:
        - trigger: target -> transferor BYE|CANCEL on consultation
          before: answer
        - step: target -> transferor BYE|CANCEL on consultation
          after: invite
      the transferor ends it first:
        - trigger: transferor -> target BYE|failure on consultation
          after: invite
          within: 32s
---
id: rfc3891/replaces-refused
title: The target refuses a Replaces that it cannot honour
iut: target
clause: RFC 3891 3
basis: rfc
notes: Only the refusal of several Replaces has a capital MUST. A tap cannot observe whether the target checked that the caller was authorised.
sequence:
  - trigger: transferee -> target INVITE on new
    as: invite
    where: Replaces is present
  - trigger: target -> transferee final to invite
    where: challenged is no
    check:
      - that: status is at least 400
        if: $invite.Replaces.count is not 1
        expected: an INVITE with several Replaces is refused
        observed: the answer is {start-line}
      - that: status is 481
        if: $invite.Replaces.names is wrong-tags, swapped-tags or $invite.Replaces.names is own and $invite.consultation.state is ringing-at-target
        basis: should
        expected: a Replaces that matches no dialog which may be replaced is answered with 481
        observed: the answer is {start-line}
      - that: status is 603, 481
        if: $invite.Replaces.names is own and $invite.consultation.state is ended
        basis: should
        expected: a Replaces for a call that is over is declined
        observed: the answer is {start-line}
      - that: status is 486
        if: $invite.Replaces.early-only is present and $invite.Replaces.names is own and $invite.consultation.state is confirmed
        basis: should
        expected: early-only for an answered call is refused with 486
        observed: the answer is {start-line}
---
id: rfc3891/refusal-keeps-old-call
title: A target that refuses the new call leaves the old one alone
iut: target
clause: RFC 3891 3
basis: rfc
notes: >-
  A later BYE may be the user's own, so only a BYE that comes together with the refusal counts. A refusal by a proxy is not
  counted against the target.
given: consultation.same-node is yes
sequence:
  - trigger: transferee -> target INVITE on new
    as: invite
    where: Replaces is present and consultation.state is confirmed
  - trigger: target -> transferee failure to invite
    where: challenged is no and status is not 487
  - never: target -> transferor BYE on consultation
    within: 0.2s
    expected: the consultation call goes on
---
title: The ${party} lists replaces in Supported when it uses Replaces
iut: ${party}
clause: RFC 3891 6.2
basis: rfc
notes: The RFC does not say which messages must have Supported, so a party that never sends that header only deviates.
variants:
  - { id: rfc3891/transferee-supports-replaces, party: transferee }
  - { id: rfc3891/target-supports-replaces, party: target }
given: third-party is no and refer.seen is yes or role is target
sequence:
  - trigger: transferee -> target INVITE on new
    as: invite
    where: Replaces is present and status is 200
  - optional: target -> transferee 200 to invite
    if: role is target
  - check:
      - that: own.supported lists replaces or $invite.Require lists replaces and role is transferee
        if: own.supported is present and loss-suspected is no
        expected: Supported lists replaces
        observed: Supported is {own.supported}, and no other message lists it
      - that: own.supported is present
        if: own.supported is present or own.supported is absent
        basis: should
        expected: Supported lists replaces
        observed: the ${party} sends no Supported
---
id: rfc3891/relay-keeps-replaces
title: A server passes Replaces on, in the terms of the target's own dialog
iut: intermediary
clause: RFC 3891 5
basis: rfc
notes: >-
  A back-to-back server may act on Replaces itself, so only a proxy must pass it on. A server that drops Replaces and rings
  the target again fails if the target refuses. A server that gave the consultation call new identifiers must map them back;
  that fails when the target answers 481.
sequence:
  - trigger: transferee -> intermediary INVITE on new
    as: received
    where: Replaces is present
  - trigger: intermediary -> target INVITE to received
    check:
      - that: Replaces is present
        if:
          - role is not transferor-as and swaps-refer-to is no
          - back-to-back is no or status is 486, 600 and consultation.same-node is yes and consultation.kept is yes
        expected: the INVITE keeps Replaces
        observed: it has none
      - that: Replaces is present
        if: back-to-back is yes and role is not transferor-as
        basis: hint
        expected: the target is told which call the new one replaces
        observed: the server took Replaces out, so it must end the consultation call itself
      - that: Replaces.names is own
        if: $received.Replaces.names is own and Replaces.names is present
        expected: Replaces still names the consultation call
        observed: "Replaces is {Replaces} ({Replaces.names})"
      - that: Replaces.untranslated is no
        if: status is 481
        clause: RFC 3891 3
        expected: Replaces names the dialog that the target knows, {consultation.onward-id}
        observed: it names the one on the transferor's side, {Replaces}
      - that: Replaces.token is exactly $received.Replaces.token, $consultation.onward-id
        if: status is 481 and Replaces is present and consultation.onward-id is present
        clause: RFC 3891 3
        expected: Replaces names the consultation call, {consultation.onward-id}
        observed: the server made it {Replaces}
---
id: rfc3891/relay-translates-refer-to
title: A server that splits the consultation call translates the Replaces in Refer-To, unless the new call comes back to it
iut: intermediary
clause: RFC 3891 3
basis: rfc
notes: >-
  The target knows only its own leg. The server may translate in the REFER or in the new INVITE, so it fails only when the
  new call does not pass through it and is answered with 481.
given: kind is consultative and new.passes-here is no
sequence:
  - trigger: intermediary -> transferee REFER
    where: asks-for is transfer and challenged is no and Refer-To.uri.Replaces is present and back-to-back is yes
    check:
      - that: Refer-To.untranslated is no or new.unmatched is no
        expected: Replaces names the dialog that the target knows, {consultation.onward-id}
        observed: it names the one on the transferor's side, {Refer-To.uri.Replaces}, and the new call drew 481
---
id: rfc3891/server-replaces-consultation
title: A server that takes a consultative REFER itself does not ring the target a second time
iut: transferee
clause: RFC 3891 4
basis: rfc
notes: >-
  It may join the two calls, send an INVITE with Replaces, or release the target's leg and build a new one. The text has no
  capital MUST, but a second call beside the first is not the transfer that was asked for.
given: third-party is yes and kind is consultative and consultation.same-node is yes
sequence:
  - trigger: transferor -> transferee REFER
    as: refer
    where: last-try is yes
  - trigger: transferee -> target INVITE on new
    where: in-dialog is no and consultation.kept is present
    check:
      - that: Replaces is present or consultation.kept is no
        expected: "the INVITE replaces the consultation call, as Refer-To asked: {$refer.Refer-To.uri.Replaces}"
        observed: it has no Replaces, and the target's leg of that call is still up
