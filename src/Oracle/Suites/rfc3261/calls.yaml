title: The ${party} accepts a BYE for the call that it is in
iut: ${party}
clause: RFC 3261 15.1.2
basis: rfc
notes: The call goes on after the subscription has ended (RFC 5057 4.2). When BYEs cross, either may be refused.
variants:
  - { id: rfc3261/transferor-accepts-bye, party: transferor }
  - { id: rfc3261/transferee-accepts-bye, party: transferee }
sequence:
  - trigger: transferor -> transferee REFER
    if: refer.seen is yes
    where: asks-for is transfer
  - each: any -> ${party} BYE on original|consultation
    as: bye
    then:
      - step: ${party} -> any final to bye
        within: 32s
        expected: the ${party} answers the BYE
        check:
          - that: status is not 481
            if: $bye.crossed is no and $bye.tags-match is yes and loss-suspected is no
            expected: a BYE for the live call is accepted
            observed: the answer is {start-line}
---
id: rfc3261/new-call-acknowledged
title: The transferee acknowledges the target's answer
iut: transferee
clause: RFC 3261 13.2.2.4
basis: rfc
notes: An ACK may go around the tap, so it counts as missing only when the target goes on repeating its answer.
sequence:
  - trigger: target -> transferee 2xx on new
    as: answer
    where: method is INVITE and in-dialog is no
  - step: transferee -> target ACK on new
    if: $answer.acknowledged is yes or $answer.repeated is yes
    expected: the transferee acknowledges the answer
---
id: rfc3261/relay-acknowledges
title: A server passes on the ACK for the target's answer
iut: intermediary
clause: RFC 3261 13.2.2.4
basis: rfc
notes: >-
  The ACK is required only for an answer that reached the transferee. It counts as missing only when the target goes on
  repeating its answer.
sequence:
  - trigger: target -> intermediary 2xx on new
    as: answer
    where: method is INVITE and in-dialog is no
  - trigger: intermediary -> transferee 2xx on new
    where: method is INVITE
  - trigger: transferee -> intermediary ACK on new
  - step: intermediary -> target ACK on new
    if: $answer.acknowledged is yes or $answer.repeated is yes
    after: answer
    expected: the server passes the ACK on
---
id: rfc3261/relay-forwards
title: A server passes on, or answers, each request of the transfer, and passes the answer back
iut: intermediary
clause: RFC 3261 16.6; RFC 3261 16.7
basis: rfc
sequence:
  - each: any -> intermediary REFER|NOTIFY|INVITE on refer|new
    as: received
    then:
      - optional: intermediary -> any REFER|NOTIFY|INVITE to received
        as: sent
      - step: intermediary -> any REFER|NOTIFY|INVITE to received
        if: $received.ignored is yes and third-party is no
        expected: the server passes the request on, or answers it
      - step: intermediary -> any final to received
        if: $sent.status is present and $received.method is not INVITE
        expected: the server passes the answer back
---
id: rfc3261/record-route-reachable
title: A proxy records a route that its neighbours can reach
iut: intermediary
clause: RFC 3261 16.6
basis: should
notes: >-
  Only a link-local, loopback or unspecified address is known to be out of reach. A tap cannot see the routing tables, so this
  is a deviation. A phone that obeys such a route is not failed for the requests that then go missing.
sequence:
  - each: intermediary -> any INVITE|REFER
    where: in-dialog is no and Record-Route is present
    check:
      - that: Record-Route.reachable is yes
        expected: later requests in the dialog can reach the address in Record-Route
        observed: Record-Route is {Record-Route}
---
id: rfc3261/answer-well-formed
title: The target's answer to the new call follows the grammar
iut: target
clause: RFC 3261 25
basis: should
notes: Nobody is failed for dropping an answer whose headers cannot be read.
sequence:
  - trigger: target -> transferee 2xx on new
    where: method is INVITE and in-dialog is no
    check:
      - that: flaws is absent
        expected: the answer follows the grammar
        observed: "{flaws}"
