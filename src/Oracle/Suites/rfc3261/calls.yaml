title: The ${party} accepts a BYE for the call that it is in
iut: ${party}
clause: RFC 3261 15.1.2
basis: rfc
notes: The call outlives the subscription (RFC 5057 4.2). When BYEs cross, either may be refused.
variants:
  - { id: rfc3261/transferor-accepts-bye, party: transferor }
  - { id: rfc3261/transferee-accepts-bye, party: transferee }
sequence:
  - trigger: transferor -> transferee REFER
    where: asks-for is transfer
  - each: any -> ${party} BYE on original|consultation
    as: bye
    then:
      - step: ${party} -> any final to bye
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
notes: It counts as missing only when the target goes on repeating its answer.
sequence:
  - trigger: target -> intermediary 2xx on new
    as: answer
    where: method is INVITE and in-dialog is no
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
