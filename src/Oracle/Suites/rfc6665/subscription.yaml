id: rfc6665/notify-answered
title: The transferor answers each NOTIFY, and accepts those of its subscription
iut: transferor
clause: RFC 6665 4.1.3
basis: rfc
notes: >-
  A NOTIFY may overtake the answer to the REFER. A refusal after a BYE is a deviation: the subscription outlives the call
  (RFC 5057), but the two often cross. Refusing a faulty NOTIFY is no fault. Only 401 and 407 ask for the NOTIFY again, so 491 is a refusal.
sequence:
  - each: transferee -> transferor NOTIFY
    as: notify
    then:
      - step: transferor -> transferee final to notify
        within: 32s
        expected: the transferor answers the NOTIFY
        check:
          - that: status is at least 400
            if: $notify.Event.token is not refer or $notify.id-matches is no
            basis: should
            expected: a NOTIFY that matches no subscription is refused
            observed: the answer is {start-line}
      - optional: transferor -> transferee failure to notify
        where: # a NOTIFY that is faulty, or has no live subscription, may be refused
          - challenged is no
          - $notify.subscription is live and $notify.tags-match is yes
          - $notify.Event.token is exactly refer and $notify.Event.count is 1 and $notify.id-matches is yes
          - $notify.Event.id is present or $notify.needs-id is no
          - $notify.Subscription-State.count is 1 and $notify.Subscription-State.valid is yes
          - $notify.sipfrag.flaw is absent and $notify.Contact is present
        check:
          - that: status is not 481, 489
            if: call-over is no and loss-suspected is no
            expected: a NOTIFY of the live subscription is accepted
            observed: the answer is {start-line}
          - that: status is at most 299
            if: status is not 481, 489 or call-over is yes
            basis: should
            clause: RFC 5057 4.2
            expected: a NOTIFY of the live subscription is accepted, even as the call ends
            observed: the answer is {start-line}
---
id: rfc6665/subscription-state
title: Each NOTIFY gives a valid Subscription-State
iut: transferee
clause: RFC 6665 4.2.2
basis: rfc
notes: RFC 3265 did not demand expires, so its absence is a deviation.
sequence:
  - each: transferee -> transferor NOTIFY
    check:
      - that: Subscription-State is present
        expected: the NOTIFY has Subscription-State
        observed: it has none
      - that: Subscription-State.count is at most 1
        clause: RFC 6665 8.4; RFC 3261 7.3.1
        expected: the NOTIFY has one Subscription-State
        observed: it has {Subscription-State.count}
      - that: Subscription-State.valid is yes and Subscription-State.token is active, pending, terminated
        if: Subscription-State is present
        clause: RFC 6665 8.4
        expected: Subscription-State is active, pending or terminated, with well-formed parameters
        observed: Subscription-State is {Subscription-State}
      - that: Subscription-State.reason is noresource, timeout
        if: sipfrag.result is success, failure and Subscription-State.token is terminated and Subscription-State.valid is yes
        clause: RFC 3515 2.4.7
        expected: the last NOTIFY is terminated;reason=noresource
        observed: Subscription-State is {Subscription-State}
      - that: Subscription-State.expires is present
        if: Subscription-State.token is active, pending
        basis: should
        expected: an active or pending subscription has expires
        observed: Subscription-State is {Subscription-State}
      - that: extends-subscription is no
        basis: should
        expected: expires does not grow unless the subscriber asks
        observed: Subscription-State is {Subscription-State}
      - that: Subscription-State.reason is not timeout
        if: sipfrag.result is progress and Subscription-State.token is terminated and unsubscribed is no
        basis: should
        clause: RFC 3515 3.4
        expected: the subscription lasts longer than the new call takes
        observed: it expired before there was a result
      - that: Subscription-State.expires is absent
        if: Subscription-State.token is terminated
        basis: should
        clause: RFC 6665 4.1.3
        expected: a terminated subscription has no expires
        observed: Subscription-State is {Subscription-State}
---
id: rfc6665/stops-after-refusal
title: The notifier drops a subscription whose NOTIFY was refused for good
iut: transferee
clause: RFC 6665 4.2.2
basis: rfc
notes: A NOTIFY within a second of the refusal may have been on its way already.
given: subscription.dropped is yes
sequence:
  - trigger: transferor -> transferee 404|405|410|416|480|481|482|483|484|485|489|501|604 on refer
  - never: transferee -> transferor NOTIFY
    where: since-refusal is at least 1
    expected: no NOTIFY follows the refusal
