id: rfc3515/refer-answered
title: A REFER gets a final answer, and a refusal unless it has exactly one Refer-To
iut: transferee
clause: RFC 3515 2.4.2
basis: rfc
notes: >-
  Both 200 and 202 accept it, since the editions differ. Declining is no fault. The RFC asks for 400 when there is not
  exactly one Refer-To, but other checks come first (RFC 3261 8.2), so another refusal is a deviation.
sequence:
  - each: transferor -> transferee REFER
    as: refer
    then:
      - step: transferee -> transferor final to refer
        within: 32s
        expected: the REFER gets a final answer
        check:
          - that: status is at least 400
            if: $refer.Refer-To.count is not 1 and challenged is no
            expected: a REFER with {$refer.Refer-To.count} Refer-To values is refused
            observed: the answer is {start-line}
          - that: status is 400
            if: $refer.Refer-To.count is not 1 and status is at least 400 and challenged is no
            basis: should
            expected: that refusal is a 400
            observed: the answer is {start-line}
          - that: Contact is present
            if: &accepting status is at most 299
            basis: should
            clause: RFC 3515 2.2
            expected: the 2xx has a Contact
          - that: Contact.uri.gr is present
            if: [*accepting, Contact is present and $refer.Request-URI.gr is present]
            basis: should
            clause: RFC 7647 3
            expected: a recipient that has a GRUU gives it as Contact
            observed: Contact is {Contact}
          - that: $refer.Refer-Sub.token is false
            if: [*accepting, Refer-Sub.token is false]
            basis: should
            clause: RFC 4488 4
            expected: the subscription is suppressed only when the REFER asks for that
            observed: "the answer has Refer-Sub: false, and the REFER has not"
          - that: header.Refer-Events-At.uri.scheme is sip, sips
            if: [*accepting, $refer.Require lists explicitsub]
            clause: RFC 7614 4.3
            expected: the answer to a REFER that requires explicitsub has a SIP URI in Refer-Events-At
            observed: Refer-Events-At is {header.Refer-Events-At}
---
id: rfc3515/first-notify
title: An accepted REFER is followed by a NOTIFY
iut: transferee
clause: RFC 3515 2.4.4
basis: rfc
notes: >-
  The NOTIFY is required unless the 2xx echoes Refer-Sub: false. The RFC gives no time for "immediately", so the limit is
  the subscriber's timer of 32 s.
given: subscribed is yes
sequence:
  - trigger: transferor -> transferee REFER
    where: last-try is yes
  - step: transferee -> transferor NOTIFY
    within: 32s
    expected: a NOTIFY follows the accepted REFER
---
id: rfc3515/no-unasked-notify
title: No NOTIFY follows a REFER that makes no subscription
iut: transferee
clause: RFC 4488 4; RFC 7614 4.4
basis: rfc
given: accepted is yes and subscribed is no
sequence:
  - trigger: transferor -> transferee REFER
    where: last-try is yes
  - never: transferee -> transferor NOTIFY
    where: asks-for is transfer and loss-suspected is no
    expected: no NOTIFY follows, since there is no subscription
---
id: rfc3515/notify-content
title: A NOTIFY names the refer event and reports a status line
iut: transferee
clause: RFC 3515 2.4.5
basis: rfc
notes: A NUL after the sipfrag is a deviation, since it stands outside the status line.
sequence:
  - each: transferee -> transferor NOTIFY
    check:
      - that: Event.token is refer and Event.valid is yes
        clause: RFC 3515 2.4.4
        expected: "the NOTIFY has Event: refer"
        observed: Event is {Event}
      - that: Event.count is at most 1
        clause: RFC 6665 8.2.1; RFC 3261 7.3.1
        expected: the NOTIFY has one Event
        observed: it has {Event.count}
      - that: tags-match is yes
        if: tags-match is present
        clause: RFC 3515 2.4.4
        expected: the NOTIFY is in the REFER's dialog
        observed: its tags are {From.tag} and {To.tag}
      - that: Event.token is exactly refer
        if: Event.token is refer
        basis: should
        clause: RFC 6665 8.2.1
        expected: the event name is in lower case, since it is compared byte by byte
        observed: Event is {Event}
      - that: Event.id is present
        if: needs-id is yes and loss-suspected is no
        clause: RFC 3515 2.4.6
        expected: Event has an id from the dialog's second REFER on
        observed: Event is {Event}
      - that: id-matches is yes
        if: Event.id is present
        clause: RFC 3515 2.4.6
        expected: the id in Event is the CSeq number of the REFER
        observed: Event is {Event}
      - that: Content-Type.token is message/sipfrag or Content-Type starts with multipart/
        if: sipfrag is present
        expected: the body is message/sipfrag
        observed: Content-Type is {Content-Type}
      - that: sipfrag.flaw is absent
        expected: the body starts with a status line that ends in CRLF (RFC 3420 2)
        observed: "{sipfrag.flaw}"
      - that: sipfrag is 100
        if: Subscription-State.token is pending and sipfrag is present
        basis: should
        expected: a pending subscription reports only 100
      - that: since-notify is at least 1
        if: since-notify is present and sipfrag.result is progress
        basis: should
        clause: RFC 3515 3.10
        expected: progress is reported at most once a second
        observed: the previous NOTIFY was {since-notify} s earlier
      - that: Contact is present
        basis: should
        clause: RFC 3265 7.1
        expected: the NOTIFY has a Contact
      - that: flaws is absent
        basis: should
        clause: RFC 3261 25
        expected: the NOTIFY follows the grammar
        observed: "{flaws}"
---
id: rfc3515/final-notify
title: The subscription ends with a NOTIFY, at the latest when it expires
iut: transferee
clause: RFC 3515 2.4.7; RFC 6665 4.2.1.4
basis: rfc
notes: >-
  After a NOTIFY was refused, no further one is required. If no NOTIFY gave an expiry, the capture cannot tell when the last
  one was due.
given: subscribed is yes and subscription.dropped is no
sequence:
  - trigger: transferor -> transferee REFER
    as: refer
    where: last-try is yes
  - trigger: transferee -> transferor NOTIFY
    where: asks-for is transfer and Subscription-State is present
  - step: transferee -> transferor NOTIFY
    after: refer
    within: $subscription.lifetime
    where: Subscription-State.token is terminated and asks-for is transfer
    expected: a NOTIFY terminates the subscription by the time that it expires
---
id: rfc3515/true-result
title: The last NOTIFY reports success if, and only if, the target answered
iut: transferee
clause: RFC 3515 2.4.5
basis: rfc
notes: >-
  The code need not be the target's own, so only success and failure are compared. A server that places the call itself may
  have answered it with its own voicemail, so its report of success after a refusal is a deviation. The same holds for
  anyone who is seen to reach voicemail. A report of failure that comes before the target's answer is a deviation too, since
  the transferee may have had a cause of its own to give up. If only the caller's name ties a call to the REFER, and the
  NOTIFY reports a failure, the NOTIFY is believed.
given: new.status is present and aborted is no
sequence:
  - each: transferee -> transferor NOTIFY
    where: sipfrag.result is success, failure
    check:
      - that: sipfrag.result is failure or new.elsewhere is yes
        if: new.status is at least 300 and third-party is no and new.fell-back is no
        expected: &failure the NOTIFY reports a failure, since the target answered {new.status}
        observed: it reports {sipfrag}
      - that: sipfrag.result is failure
        if: [new.status is at least 300, third-party is yes or new.fell-back is yes]
        basis: should
        expected: *failure
        observed: it reports {sipfrag}
      - that: &success sipfrag.result is success or cancelled is yes or new.elsewhere is yes
        if: new.status is at most 299 and before-answer is no and new.by-caller-alone is no
        expected: the NOTIFY reports success, since the target answered {new.status}
        observed: it reports {sipfrag}
      - that: *success
        if: new.status is at most 299 and before-answer is yes
        basis: should
        expected: no failure is reported while the new call goes on
        observed: it reports {sipfrag}, and the target then answered {new.status}
---
id: rfc3515/calls-refer-to
title: The transferee calls the URI in Refer-To
iut: transferee
clause: RFC 3515 2.4.3
basis: rfc
notes: A missing INVITE is only noted, because it may have taken a path that the tap does not see.
given: accepted is yes and third-party is no
sequence:
  - trigger: transferor -> transferee REFER
    as: refer
    where: last-try is yes
  - optional: transferee -> target INVITE on new
    check:
      - that: >-
          Request-URI same-party $refer.Refer-To.uri or To.uri same-party $refer.Refer-To.uri
          or History-Info names $refer.Refer-To.uri or Diversion names $refer.Refer-To.uri
          or P-Called-Party-ID names $refer.Refer-To.uri or first-uri same-party $refer.Refer-To.uri
          or by-dial-plan is yes
        expected: the INVITE goes to {$refer.Refer-To.uri}
        observed: it goes to {Request-URI}
      - that: Request-URI.headers is absent and Request-URI.method is absent
        basis: should
        clause: RFC 3261 19.1.5
        expected: the Request-URI has neither method nor embedded headers
        observed: it is {Request-URI}
      - that: flaws is absent
        basis: should
        clause: RFC 3261 25
        expected: the INVITE follows the grammar
        observed: "{flaws}"
  - check:
      - that: new.seen is yes or reported is yes
        basis: hint
        if: aborted is no
        expected: an INVITE to the target follows the accepted REFER
        observed: the capture holds none, and no result was reported
---
id: rfc3515/call-outlives-subscription
title: The new call is not cancelled just because the subscription ended
iut: transferee
clause: RFC 3515 2.4.4
basis: should
given: aborted is no
sequence:
  - trigger: transferor -> transferee SUBSCRIBE
    where: Expires is 0 and new.seen is yes
  - never: transferee -> target CANCEL on new
    within: 0.4s
    expected: the new call goes on after the transferor unsubscribes
---
id: rfc3515/stray-subscribe
title: A SUBSCRIBE for a subscription that is over is refused
iut: transferee
clause: RFC 3515 2.4.4
basis: should
notes: RFC 3515 asks for 403 and RFC 6665 for 481, so any refusal passes. One that crosses the last NOTIFY is not judged.
sequence:
  - each: transferor -> transferee SUBSCRIBE
    where: since-end is at least 0.1 and status is present
    check:
      - that: status is at least 400
        expected: the SUBSCRIBE is refused
        observed: it is answered with {status}
---
id: rfc3515/honours-expires
title: The transferee gives the new call up when the Expires in Refer-To runs out
iut: transferee
clause: TS 24.629 4.5.2.1; RFC 3261 13.2.1
basis: should
notes: TS 24.629 says so only in a note. An Expires in the INVITE leaves the limit to the target.
sequence:
  - trigger: transferor -> transferee REFER
    as: refer
    where: last-try is yes and Refer-To.uri.Expires is at least 1
  - trigger: transferee -> target INVITE on new
    check:
      - that: Expires is at most $refer.Refer-To.uri.Expires or overdue is no
        expected: the attempt ends within {$refer.Refer-To.uri.Expires} s
        observed: the call rang on, and the INVITE had no such Expires
