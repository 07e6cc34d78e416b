title: The ${party} advertises what a transfer needs
iut: ${party}
clause: RFC 5589 6
basis: should
notes: A header that the party never sends is not judged.
variants:
  - { id: rfc5589/transferor-advertises, party: transferor }
  - { id: rfc5589/transferee-advertises, party: transferee }
  - { id: rfc5589/target-advertises, party: target }
sequence:
  - trigger: ${party} -> any INVITE|2xx
    where: method is INVITE and in-dialog is no
    check:
      - that: own.allow lists REFER and own.allow lists NOTIFY
        if: own.allow is present
        expected: Allow lists REFER and NOTIFY
        observed: Allow is {own.allow}
      - that: own.supported lists tdialog
        if: own.supported is present
        expected: Supported lists tdialog
        observed: Supported is {own.supported}
---
id: rfc5589/new-call-has-audio
title: The new call has audio both ways
iut: transferee
clause: RFC 5589 4; RFC 3264 6.1
basis: should
notes: Only the SDP is checked, and not the media. The side whose description stops the audio is the one that deviates.
given: new.status is at most 299
sequence:
  - trigger: transferee -> target INVITE|ACK on new
    where: audio is present and challenged is no
    check:
      - that: audio is sendrecv or new.audio is yes
        if: new.audio is present
        expected: the transferee offers audio both ways
        observed: its audio is {audio}, and stays so
---
id: rfc5589/target-gives-audio
title: The target answers the new call with audio both ways
iut: target
clause: RFC 5589 4; RFC 3264 6.1
basis: should
notes: Only the SDP is checked. It applies when the offer allowed audio both ways.
sequence:
  - trigger: transferee -> target INVITE on new
    as: invite
    where: audio is sendrecv
  - trigger: target -> transferee 2xx to invite
    check:
      - that: audio is sendrecv or new.audio is yes
        if: audio is present and new.audio is present
        expected: the target answers with audio both ways
        observed: its audio is {audio}, and stays so
---
id: rfc5589/transferor-practice
title: The transferor ends the original call after a success, and keeps a way back until then
iut: transferor
clause: RFC 5589 6
basis: should
notes: The remarks on leaving early, on an unnamed consultation call and on the address in Refer-To are notes, never faults.
given: accepted is yes
sequence:
  - trigger: transferor -> transferee REFER
    as: refer
    where: last-try is yes
    check:
      - that: consultation.left-out is no
        basis: hint
        clause: RFC 5589 7.3
        expected: a transferor who has a call with the target names it in Replaces
        observed: the REFER has no Replaces, so that call is left behind
      - that: Refer-To.address is not public
        if: outcome is failed and Refer-To.address is present and new.status is 403, 404, 480, 481
        basis: hint
        clause: RFC 5589 7.3
        expected: Refer-To reaches the device that holds the consultation call
        observed: it gives the public address, not the Contact, and the new call drew {new.status}
  - each: transferor -> transferee BYE on original
    if: kind is consultative and subscribed is yes
    where: call-over is no
    check:
      - that: informed is yes
        basis: hint
        expected: the transferor waits for the result, so that it can take the call back
        observed: it left first; an accepted REFER is not yet a success
  - optional: transferee -> transferor NOTIFY
    if: outcome is completed and original.found is yes
    after: refer
    where: sipfrag.result is success and call-over is no
    then:
      - either:
          the transferor releases:
            - step: transferor -> transferee BYE on original
              expected: the transferor ends the original call after the transfer
          the transferee releases:
            - trigger: transferee -> transferor BYE on original
---
id: rfc5589/failure-keeps-original-call
title: The transferee keeps the original call when the transfer fails
iut: transferee
clause: RFC 5589 6.3
basis: should
notes: A later BYE may mean that the user hung up, so only a BYE that comes together with the failure counts.
given: outcome is failed and refer.seen is yes
sequence:
  - either:
      the target refused:
        - trigger: target -> transferee failure on new
          where: method is INVITE and status is not 487 and challenged is no
        - &keeps
          never: transferee -> transferor BYE on original
          within: 0.4s
          expected: the original call goes on, so that the transferor can take it back
      the new call is not seen:
        - trigger: transferee -> transferor NOTIFY
          where: sipfrag.result is failure and sipfrag is not 487 and new.seen is no
        - *keeps
