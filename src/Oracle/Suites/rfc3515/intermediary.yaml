id: rfc3515/relay-keeps-refer
title: A server passes a REFER on without breaking it
iut: intermediary
clause: RFC 3515 2.4.1
basis: rfc
notes: >-
  A server is blamed only for a fault that the REFER did not have when it arrived. One that puts its own URI in Refer-To may
  keep Replaces for the new call, whatever the node file calls it.
sequence:
  - each: transferor -> intermediary REFER
    as: received
    then:
      - optional: intermediary -> transferee REFER to received
        check:
          - that: Refer-To.count is 1 and Refer-To.uri.valid is yes
            if: $received.Refer-To.count is 1 and $received.Refer-To.uri.valid is yes
            expected: the REFER still has one valid Refer-To
            observed: Refer-To is {Refer-To}
          - that: Referred-By.count is at most 1
            if: $received.Referred-By.count is at most 1
            clause: RFC 3892 2.1
            expected: the REFER still has at most one Referred-By
            observed: it has {Referred-By.count}
          - that: Refer-To.uri.Replaces is present
            if: $received.Refer-To.uri.Replaces is present and role is not transferor-as and swaps-refer-to is no
            clause: RFC 3891 5
            expected: Refer-To keeps its Replaces
            observed: Refer-To is {Refer-To}
          - that: Target-Dialog.names is own
            if: back-to-back is yes and Target-Dialog.names is other-leg, own
            basis: should
            clause: RFC 4538 4
            expected: Target-Dialog names the dialog that the transferee knows
            observed: it names the one on the transferor's side, {Target-Dialog}
          - that: Refer-To.masked is no
            if: outcome is failed
            basis: should
            clause: RFC 5589 7.3
            expected: a server that masks the target's Contact restores it in Refer-To
            observed: Refer-To is still {Refer-To.uri}
---
id: rfc3515/relay-keeps-notify
title: A server passes the NOTIFYs on without breaking them
iut: intermediary
clause: RFC 3515 2.4.5
basis: rfc
notes: >-
  A server is blamed only for a fault that the NOTIFY did not have when it arrived. It is a deviation to refuse a correct
  NOTIFY, or to accept it and pass nothing on. The transferor's AS has a separate check for a lost result. A back-to-back
  server may keep reports of progress to itself.
sequence:
  - each: transferee -> intermediary NOTIFY
    as: received
    then:
      - optional: intermediary -> transferor NOTIFY to received
        check:
          - that: Event.token is refer
            if: $received.Event.token is refer
            clause: RFC 3515 2.4.4
            expected: "the NOTIFY keeps Event: refer"
            observed: Event is {Event}
          - that: Event.count is at most 1
            if: $received.Event.count is at most 1
            clause: RFC 6665 8.2.1; RFC 3261 7.3.1
            expected: the NOTIFY still has one Event
            observed: it has {Event.count}
          - that: Subscription-State.count is at most 1
            if: $received.Subscription-State.count is at most 1
            clause: RFC 6665 8.4; RFC 3261 7.3.1
            expected: the NOTIFY still has one Subscription-State
            observed: it has {Subscription-State.count}
          - that: id-matches is yes
            if: Event.id is present and $received.id-matches is yes
            clause: RFC 3515 2.4.6
            expected: the id in Event is the CSeq number of the REFER on this leg
            observed: Event is {Event}
          - that: Subscription-State.valid is yes
            if: $received.Subscription-State.valid is yes
            clause: RFC 6665 4.2.2
            expected: the NOTIFY keeps a valid Subscription-State
            observed: Subscription-State is {Subscription-State}
          - that: Content-Type.token is message/sipfrag
            if: $received.Content-Type.token is message/sipfrag
            expected: the body is still message/sipfrag
            observed: Content-Type is {Content-Type}
          - that: sipfrag.flaw is absent
            if: $received.sipfrag.flaw is absent
            expected: the NOTIFY keeps its sipfrag
            observed: "{sipfrag.flaw}"
          - that: sipfrag.result is $received.sipfrag.result
            if: sipfrag.result is success, failure and $received.sipfrag.result is success, failure
            expected: the NOTIFY still reports {$received.sipfrag.result}
            observed: it reports {sipfrag}
      - optional: intermediary -> transferee final to received
        if: $received.passed-on is no and subscription.dropped is no and third-party is no
        basis: should
        clause: RFC 3515 2.4.4; RFC 3261 16.6
        check:
          - that: status is at most 299
            if: # a NOTIFY that is faulty, or has no live subscription, may be refused
              - challenged is no
              - $received.subscription is live and $received.tags-match is yes
              - $received.Event.token is exactly refer and $received.Event.count is 1 and $received.id-matches is yes
              - $received.Event.id is present or $received.needs-id is no
              - $received.Subscription-State.count is 1 and $received.Subscription-State.valid is yes
              - $received.sipfrag.flaw is absent and $received.Contact is present
            expected: a server passes on a NOTIFY of the live subscription
            observed: it answers {start-line} itself
          - that: $received.passed-on is yes
            if:
              - status is at most 299
              - $received.sipfrag.result is success, failure or back-to-back is no
            expected: a server that accepts a NOTIFY passes it on
            observed: it answers {start-line} itself, and the report of {$received.sipfrag} goes no further
