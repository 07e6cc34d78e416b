# The first hint that fits is given, so the most particular come first. docs/causes.md describes the keys.

# Replaces
- id: replaces-own-dialog
  explains: any
  sequence:
    - step: transferor -> transferee REFER
      where: Refer-To.names is other-call
  text: >-
    Replaces names the very call that is being transferred. The transferor must name its call with the target there.

- id: replaces-early-dialog
  explains: [replaces-unmatched, call-refused, refer-refused, declined, busy]
  sequence:
    - step: transferor -> transferee REFER
      where: Refer-To.uri.Replaces is present and consultation.state is ringing-at-target
  text: >-
    Replaces names the consultation call while it still rings, and a target may not let such a call be replaced
    (RFC 3891 §3). The transferor should wait for the answer, or cancel that call and transfer without Replaces.

- id: replaces-wrong-tags
  explains: [replaces-unmatched, call-refused, refer-refused, not-found]
  sequence:
    - step: transferor -> transferee REFER
      where: Refer-To.names is swapped-tags, wrong-tags, missing-tags
      as: refer
  text: >-
    The tags in the transferor's Replaces do not name the consultation call ({$refer.Refer-To.names}).
    The target's tag belongs in to-tag, and the transferor's in from-tag.

- id: replaces-changed
  explains: replaces-unmatched
  view: intermediary
  sequence:
    - step: transferee -> intermediary INVITE on new
      where: Replaces.names is own
      as: received
    - step: intermediary -> target INVITE to received
      where: Replaces is present and Replaces is not $received.Replaces
      as: sent
  text: >-
    The {party} received a Replaces that names the consultation call, and changed it to {$sent.Replaces}.

- id: replaces-not-translated
  explains: replaces-unmatched
  view: intermediary
  given: consultation.split-here is yes
  sequence:
    - step: intermediary -> target INVITE on new
      where: Replaces.names is other-leg
  text: >-
    The {party} gave the consultation call a new Call-ID or new tags, and did not translate Replaces to them.

- id: replaces-other-leg
  explains: replaces-unmatched
  view: target
  sequence:
    - step: transferee -> target INVITE on new
      where: Replaces.names is other-leg
  text: >-
    A server gave the consultation call a new Call-ID or new tags, and Replaces still has those of the transferor's side.
    That server must translate Replaces, in Refer-To or in the new call.

- id: replaces-too-late
  explains: [replaces-unmatched, declined]
  view: target
  sequence:
    - step: transferee -> target INVITE on new
      where: Replaces is present and consultation.state is ended
  text: The consultation call had already ended when the INVITE came to replace it.

- id: replaces-dropped
  explains: [busy, declined, no-answer]
  view: target
  given: kind is consultative
  sequence:
    - step: transferee -> target INVITE on new
      where: Replaces is absent and in-dialog is no and consultation.state is confirmed
      as: invite
  text: >-
    The target is still in the consultation call. The INVITE from {$invite.source} lacks the Replaces that the REFER
    gave, so the target takes it for a second call.

- id: busy-with-consultation
  explains: [busy, declined]
  given: consultation.left-out is yes
  sequence:
    - transferor -> transferee REFER
  text: >-
    The target is still in a call with the transferor, and the REFER does not name that call in Replaces.
    The transferor should add Replaces, or end that call first.

# The REFER's moment
- id: refer-while-ringing
  explains: [refer-refused, refer-unanswered]
  sequence:
    - step: transferor -> transferee REFER
      where: open-invite is first
  text: >-
    The REFER is sent in a call that is still ringing, and most products transfer only a call that was answered.
    To pass on a ringing call, the called party redirects it with 302.

- id: refer-during-reinvite
  explains: [refer-refused, refer-unanswered]
  sequence:
    - step: transferor -> transferee REFER
      where: open-invite is re-invite
  text: >-
    The REFER is sent while a re-INVITE of the same call has no final answer. The transferor should wait for that answer.

- id: refer-challenged
  explains: challenge-unanswered
  sequence:
    - step: transferor -> transferee REFER
      as: refer
    - step: transferee -> transferor 401|407 to refer
      as: challenge
    - never: transferee -> transferor 2xx
      where: method is REFER
  text: >-
    The transferor does not send the REFER again with credentials that {$challenge.source} accepts. Give it credentials
    for that realm, or stop the challenge of requests within a call.

- id: invite-challenged
  explains: challenge-unanswered
  view: transferee
  sequence:
    - step: target -> transferee 401|407 on new
      as: challenge
  text: >-
    The {party} does not send the new INVITE again with credentials that {$challenge.source} accepts. It may have no
    account in the target's domain.

- id: contact-unreachable
  explains: refer-unanswered
  sequence:
    - step: transferee -> transferor INVITE|2xx on original
      where: method is INVITE and Contact is present
      as: peer
    - step: transferor -> transferee REFER
      where: answered is no and destination-host is not $peer.source-host and Request-URI.host is $peer.Contact.uri.host
      as: refer
  text: >-
    The REFER goes to {$refer.destination} for the Contact {$peer.Contact.uri}, but the call's messages come from
    {$peer.source}. That Contact is probably out of reach, so check the NAT settings of its sender.

- id: refer-only-trying
  explains: refer-unanswered
  view: transferee
  sequence:
    - step: transferor -> transferee REFER
      where: answered is yes
      as: refer
    - never: transferee -> transferor final to refer
  text: >-
    The REFER has reached {$refer.destination}, which sends only a provisional answer. A phone may be waiting for its
    user to allow the transfer.

# The form of Refer-To
- id: refer-to-sip-tel
  explains: &refused [refer-refused, refer-unanswered, not-found, call-refused, no-response, not-seen]
  sequence:
    - step: transferor -> transferee REFER
      where: Refer-To.uri starts with "sip:tel:", "sips:tel:", "sip:sip:"
      as: refer
  text: >-
    Refer-To is one URI wrapped in another: {$refer.Refer-To.uri}. The transferor should send either tel:NUMBER or
    sip:NUMBER@HOST.

- id: refer-to-without-host
  explains: *refused
  sequence:
    - step: transferor -> transferee REFER
      where: Refer-To.host-kind is none, number
      as: refer
  text: >-
    Refer-To is {$refer.Refer-To.uri}, which has no host, and a number in that place is read as the name of a host.
    The transferor should send sip:NUMBER@HOST.

- id: refer-to-invalid
  explains: [refer-refused, refer-unanswered]
  sequence:
    - step: transferor -> transferee REFER
      where: Refer-To.uri.valid is not yes
      as: refer
  text: Refer-To is {$refer.Refer-To}, which holds no valid URI, so the other side probably cannot read the request.

- id: refer-to-private-address
  explains: [refer-refused, not-found, call-refused, no-response]
  sequence:
    - step: transferor -> transferee REFER
      where: Refer-To.host-kind is private and to-private is no
      as: refer
  text: >-
    Refer-To has a private address, {$refer.Refer-To.uri.host}, but the REFER goes to a public one. The transferor or its
    SBC should give a host that the other side can reach.

- id: refer-to-contact
  explains: [refer-refused, not-found, no-response]
  sequence:
    - step: transferor -> transferee REFER
      where:
        - Refer-To.address is contact
        - cause.status is absent or cause.status is 400, 403, 404, 410, 484, 603, 604
      as: refer
  text: >-
    Refer-To gives the Contact of the target's device, {$refer.Refer-To.uri}, in place of the address that was dialled.
    A PBX or a trunk that routes by number does not know it.

# The new call
- id: illegal-header-in-answer
  explains: any
  view: target
  sequence:
    - step: target -> transferee 2xx on new
      where: illegal-header is present and acknowledged is no
      as: answer
  text: >-
    The target does answer, but its answer has the illegal header name "{$answer.illegal-header}".
    {$answer.destination} does not acknowledge it, and probably discards it.

- id: malformed-invite
  explains: any
  view: transferee
  sequence:
    - step: transferee -> target INVITE on new
      where: flaws is present and in-dialog is no and answered is no or flaws is present and status is 400
      as: invite
  text: >-
    The INVITE of the {party} breaks the grammar ({$invite.flaws}), so {$invite.destination} probably cannot read it.

- id: referred-by-stripped
  explains: [call-refused, declined, not-found]
  view: transferee
  sequence:
    - step: transferee -> target INVITE on new
      where: Referred-By.lost is present and status is 400, 403, 404, 429
      as: invite
  text: >-
    The {party} leaves {$invite.Referred-By.lost} out of Referred-By in the new INVITE. Some services, such as
    Microsoft Teams, need that header unchanged to know the call.

- id: referred-by-missing
  explains: call-refused
  status: [400, 403, 429]
  view: transferee
  sequence:
    - step: transferor -> transferee REFER
      where: Referred-By is present
    - step: transferee -> target INVITE on new
      where: Referred-By is absent and in-dialog is no
  text: >-
    The {party} does not copy Referred-By into the new INVITE. Some services, such as Microsoft Teams, refuse a
    transferred call without it.

- id: refer-to-public-address
  explains: [replaces-unmatched, call-refused]
  status: [403, 481]
  given: kind is consultative and new.seen is yes
  sequence:
    - step: transferor -> transferee REFER
      where: Refer-To.address is public
  text: >-
    Refer-To gives the target's public address and not its Contact. A server may screen such a call, or send it to
    another device than the one that has the consultation call.

- id: replaces-refused-out-of-sight
  explains: replaces-unmatched
  given: new.seen is no
  text: >-
    The new call is not in this capture. Compare Replaces with the consultation call as the target has it: a server
    between them may have changed the Call-ID or the tags.

- id: failure-without-a-call
  explains: call-refused
  given: new.seen is no and cause.status is at least 500 and cause.status is at most 599
  sequence:
    - step: transferee -> transferor NOTIFY
      where: sipfrag.result is failure
      as: notify
  text: >-
    The capture holds no INVITE to the target. If it should show that call, then the {$notify.sipfrag} is an error of the
    NOTIFY's own sender, whose log should say why it did not dial.

# Servers
- id: reinvite-glare
  explains: [caller-dropped, false-success]
  view: target
  sequence:
    - step: any -> any 491 on new
      where: method is INVITE
      as: refusal
  text: >-
    Two re-INVITEs cross in the new call, and {$refusal.source} answers 491. {$refusal.destination} should try again
    after a short wait (RFC 3261 §14.1), and not give the call up.

- id: cleared-after-early-bye
  explains: caller-dropped
  given: subscribed is yes
  sequence:
    - transferor -> transferee REFER
    - step: transferor -> transferee BYE on original
      where: informed is no
      as: bye
  text: >-
    The transferor hangs up before the result, which it may do. {$bye.destination} probably takes that BYE for the end
    of the whole call, where it should keep the transferee and let the new call go on.

- id: cleared-without-dialling
  explains: caller-dropped
  given: new.seen is no and kind is not consultative and loss-suspected is no
  sequence:
    - step: transferor -> transferee REFER
      as: refer
  text: The server's dial plan may have no route to {$refer.Refer-To.uri}, or this user may not call it.

- id: success-before-dialling
  explains: false-success
  view: transferee
  given: third-party is yes
  sequence:
    - step: transferee -> transferor NOTIFY
      where: sipfrag.result is success and before-answer is yes
  text: >-
    The {party} reports success before the target has answered. The transferor then hangs up, and cannot take the
    call back.

- id: success-whatever-follows
  explains: false-success
  view: transferee
  given: third-party is yes and new.seen is no
  sequence:
    - step: transferee -> transferor NOTIFY
      where: sipfrag.result is success
  text: >-
    The {party} reports success, and no answer of the target is in the capture. Some servers report it as soon as
    they take the transfer over.

- id: refer-answered-after-the-call
  explains: [refer-refused, refer-unanswered]
  sequence:
    - step: transferor -> transferee REFER
      as: refer
    - any -> any BYE on original
    - step: transferee -> transferor 5xx to refer
      where: call-over is yes
      as: refusal
  text: >-
    {$refusal.source} leaves the REFER waiting, and sends {$refusal.status} only when the call has ended. Its log should
    say what it was waiting for.

- id: refer-passed-on
  explains: refer-refused
  view: intermediary
  given: back-to-back is yes
  sequence:
    - step: intermediary -> transferee REFER
      as: refer
    - step: transferee -> intermediary failure to refer
      where: deciding is yes
      as: refusal
  text: >-
    The {party} passes the REFER on to {$refusal.source}, which refuses it. If that side does not take REFER, as many
    carriers do not, set the server to carry out transfers itself.

- id: refer-not-supported
  explains: refer-refused
  status: [405, 501]
  text: >-
    The other side does not support REFER, or has it turned off. A server between the two can carry out the transfer instead.

- id: refer-forbidden
  explains: refer-refused
  status: 403
  sequence:
    - step: transferor -> transferee REFER
      where: Refer-To.uri.scheme is sip, sips and Refer-To.uri.user starts with +
      as: refer
  text: >-
    A trunk gives this answer when transfers are not enabled on it, or when it wants another form of Refer-To.
    This one is {$refer.Refer-To.uri}; some trunks take a telephone number only as a tel URI.

- id: refer-not-allowed
  explains: refer-refused
  status: [403, 603]
  text: >-
    A PBX or a trunk gives this answer when this user may not transfer calls (allow_transfer in Asterisk). A phone gives
    it when its user or its settings refuse the transfer.

- id: sipfrag-hides-status
  explains: [busy, declined, not-found]
  sequence:
    - step: transferee -> transferor NOTIFY
      where: sipfrag.result is failure and sipfrag is not $cause.status and cause.status is present
      as: notify
  text: The NOTIFY tells the transferor {$notify.sipfrag}, which hides the real answer, {cause.status}.

# The result
- id: server-refuses-notify
  explains: &untold [result-not-delivered, not-seen]
  view: intermediary
  sequence:
    - step: transferee -> intermediary NOTIFY
      where: status is at least 404 and challenged is no and call-over is no
      as: notify
    - never: intermediary -> transferor NOTIFY to notify
  text: >-
    The {party} answers the NOTIFY with {$notify.status} itself, and does not pass it on. It may have lost the dialog or
    the subscription; topology hiding is a common reason.

- id: notify-not-supported
  explains: *untold
  sequence:
    - step: transferor -> transferee 405|489|501
      where: method is NOTIFY
      as: refusal
  text: >-
    The transferor refuses NOTIFY with {$refusal.status}, so it cannot learn the result, and the transfer may well have
    worked. It should accept NOTIFY, or send Refer-Sub: false.

- id: notify-after-bye
  explains: result-not-delivered
  sequence:
    - transferor -> transferee REFER
    - transferee -> transferor BYE on original
    - step: transferee -> transferor NOTIFY
      where: sipfrag.result is not progress and status is 481, 500
  text: >-
    The BYE of the original call comes before the NOTIFY with the result, and the transferor then refuses that NOTIFY.
    Its peer should send the result first.

- id: notify-during-reinvite
  explains: result-not-delivered
  sequence:
    - step: transferee -> transferor NOTIFY
      where: status is 491 and open-invite is re-invite
  text: >-
    The NOTIFY comes while a re-INVITE of the same call has no final answer, and the transferor refuses it with 491.
    That status is meant for crossing INVITEs only.

- id: contact-unroutable
  explains: *untold
  sequence:
    - step: transferor -> transferee REFER
      where: routable is no
      as: refer
  text: The REFER's Contact is {$refer.Contact.uri}, which no NOTIFY from another host can reach.

- id: bye-in-place-of-notify
  explains: *untold
  given: subscribed is yes and reported is no and loss-suspected is no
  sequence:
    - transferor -> transferee REFER
    - never: transferee -> transferor NOTIFY
    - step: transferee -> transferor BYE on original
      as: bye
  text: >-
    {$bye.source} hangs up on the transferor and sends no NOTIFY. Some servers do that when they take the transfer over,
    so the call may have moved.

- id: no-notify-in-capture
  explains: not-seen
  given: subscribed is yes and new.seen is no
  sequence:
    - never: any -> any NOTIFY
    - any -> any BYE on original
  text: >-
    The capture holds no NOTIFY of this transfer. If it is an export from a monitoring system, check whether that
    system keeps NOTIFY.

- id: replaces-ignored
  explains: old-call-left-up
  view: target
  sequence:
    - step: transferee -> target INVITE on new
      where: Replaces is present
      as: invite
    - target -> transferee 180 to invite
    - never: target -> transferor BYE on consultation
  text: >-
    {$invite.destination} rings for the INVITE with Replaces as for any new call, so it probably ignores Replaces.
