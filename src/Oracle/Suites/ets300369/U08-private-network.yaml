# ETS 300 369-3 6.2.2.1: the served user is in a private network, at the T reference point.
# The document leaves open which call is held. Here CR1 is the answered call, and of two answered calls the held one.
id: ets300369/ECT_U08_001
title: Tests both calls for a loop before the transfer
protocol: dss1
iut: user
basis: test
clause: ETS 300 369-1 10.3.1.1
selection: R 3.2 AND MC 6
notes: A tap cannot observe the transfer inside the private network; the first EctInform stands for it.
given: kind is private
sequence:
  - either:
      a loop test is seen:
        - trigger: user -> network FACILITY
          as: first
          where:
            - operation is EctLoopTest and component is invoke and ect-state is idle
            - &both-active CR1.state is U10 and CR2.state is U10 and held-calls is 1
          check: &well-formed
            - that: valid is yes
              expected: EctLoopTest carries a CallTransferIdentity
              observed: "{flaw}"
        - step: user -> network FACILITY on CR1|CR2
          where: operation is EctLoopTest and component is invoke and call is not $first.call
          within: 4s
          expected: an EctLoopTest on the other call as well
          check: *well-formed
        - never: user -> network any on CR1|CR2
          where: changes-state is yes
          within: 4s
          until: network -> user any on CR1|CR2
          expected: both calls remain in their call states
      the transfer comes first:
        - trigger: user -> network FACILITY
          as: transfer
          where:
            - operation is EctInform and component is invoke and ect-state is idle
            - *both-active
        - step: user -> network FACILITY on CR1
          before: transfer
          where: &loop-test operation is EctLoopTest and component is invoke
          option: MC 6
          expected: an EctLoopTest on CR1 before the transfer
          check: *well-formed
        - step: user -> network FACILITY on CR2
          before: transfer
          where: *loop-test
          option: MC 6
          expected: an EctLoopTest on CR2 before the transfer
          check: *well-formed
---
title: Stays silent after a reject of ${operation} (CR1 U10, CR2 ${cr2})
protocol: dss1
iut: user
basis: test
notes: >-
  "Sends no message" is read as no reaction to the reject. The invokes that the transfer still owes to the other
  call, and those of its later steps, may follow.
variants:
  - { id: ets300369/ECT_U08_002, operation: EctLoopTest, cr2: U10, clause: ETS 300 369-1 10.3.1.2, selection: R 3.2 AND MC 6 }
  - { id: ets300369/ECT_U08_005, operation: EctInform, cr2: U10, clause: ETS 300 369-1 10.1.2, selection: R 3.2 }
  - { id: ets300369/ECT_U08_006, operation: EctInform, cr2: U04, clause: ETS 300 369-1 10.1.2, selection: R 3.2 }
given: kind is private
sequence:
  - trigger: network -> user FACILITY
    as: refusal
    where:
      - operation is ${operation} and component is reject and valid is yes
      - CR1.state is U10 and CR2.state is ${cr2} and held-calls is 1
  - never: user -> network any on CR1|CR2
    where: changes-state is yes or component is not invoke or operation is ${operation} and call is $refusal.call
    within: 4s
    until: network -> user any on CR1|CR2
    expected: no message, and both calls remain in their call states
---
title: Tells both remote users of the transfer (CR1 U10, CR2 ${cr2})
protocol: dss1
iut: user
basis: test
clause: ETS 300 369-1 10.1.1
selection: R 3.2
notes: >-
  A tap cannot observe the transfer inside the private network; the first EctInform stands for it. An EctInform on
  one call alone is judged only when the user has just one other call. A redirectionNumber may say that the number
  is restricted or not available.
variants:
  - { id: ets300369/ECT_U08_003, cr2: U10 }
  - { id: ets300369/ECT_U08_004, cr2: U04 }
given: kind is private
sequence:
  - trigger: user -> network FACILITY
    as: first
    where:
      - operation is EctInform and component is invoke and ect-state is idle
      - CR1.state is U10 and CR2.state is ${cr2} and held-calls is 1
    check: &informs
      - that: valid is yes
        expected: a well-formed EctInform invoke
        observed: "{flaw}"
      - that: status is alerting
        if: valid is yes and call is CR1 and CR2.state is U04
        expected: EctInform on CR1 says that the other call is alerting
      - that: status is active
        if: valid is yes and call is CR2 or valid is yes and CR2.state is U10
        expected: EctInform on {call} says that the other call is active
      - that: redirectionNumber is present
        if: status is active
        expected: EctInform on {call} carries the redirectionNumber of the active call
  - step: user -> network FACILITY on CR1|CR2
    where: operation is EctInform and component is invoke and call is not $first.call
    within: 4s
    expected: an EctInform on the other call as well
    check: *informs
  - never: user -> network any on CR1|CR2
    where: changes-state is yes
    within: 4s
    until: network -> user any on CR1|CR2
    expected: both calls remain in their call states
---
id: ets300369/ECT_U08_007
title: Passes a subaddress from one remote user to the other
protocol: dss1
iut: user
basis: test
clause: ETS 300 369-1 10.1.1
selection: R 3.2
notes: Either call may bring the subaddress.
given: kind is private
sequence:
  - each: network -> user FACILITY on CR1|CR2
    as: received
    where:
      - operation is SubaddressTransfer and component is invoke and valid is yes and ect-state is transferred
      - CR1.state is U10 and CR2.state is U10 and held-calls is 1
    then:
      - step: user -> network FACILITY on CR1|CR2
        where: operation is SubaddressTransfer and component is invoke and call is not $received.call
        within: 4s
        expected: a SubaddressTransfer on the other call
        check:
          - that: subaddress is $received.subaddress
            expected: the subaddress that came on {$received.call}, {$received.subaddress}
---
id: ets300369/ECT_U08_008
title: Tells the other remote user when the alerting call is answered
protocol: dss1
iut: user
basis: test
clause: ETS 300 369-1 10.1.1
selection: R 3.2
notes: The alerting call is CR2 here, as in ECT_U08_004; the document calls it CR1 in this test purpose.
given: kind is private
sequence:
  - trigger: user -> network FACILITY on CR1
    where: operation is EctInform and component is invoke
  - trigger: network -> user CONNECT on CR2
    where: CR1.state is U10 and CR2.state is U04 and held-calls is 1
  - step: user -> network FACILITY on CR1
    where: operation is EctInform and component is invoke
    within: 4s
    expected: a further EctInform on CR1
    check:
      - that: status is active
        expected: EctInform says that the other call is active
      - that: redirectionNumber is present
        expected: EctInform carries the redirectionNumber
---
id: ets300369/ECT_U08_009
title: Passes on the subaddress with which the alerting call is answered
protocol: dss1
iut: user
basis: test
clause: ETS 300 369-1 10.1.1
selection: R 3.2
notes: The alerting call is CR2 here, as in ECT_U08_004; the document calls it CR1 in this test purpose.
given: kind is private
sequence:
  - trigger: user -> network FACILITY on CR1
    where: operation is EctInform and component is invoke
  - trigger: network -> user CONNECT on CR2
    as: answer
    where:
      - connected-subaddress is present
      - CR1.state is U10 and CR2.state is U04 and held-calls is 1
  - step: user -> network FACILITY on CR1
    where: operation is SubaddressTransfer and component is invoke
    within: 4s
    expected: a SubaddressTransfer on CR1
    check:
      - that: subaddress is $answer.connected-subaddress
        expected: the subaddress that the CONNECT gave, {$answer.connected-subaddress}
