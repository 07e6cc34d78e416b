# ETS 300 369-3 6.2.2.2: the remote user is in a private network, at the T reference point.
title: Answers a loop test (CR1 ${cr1})
protocol: dss1
iut: user
basis: test
clause: ETS 300 369-1 10.3.2
selection: MC 6
notes: >-
  A tap cannot observe whether the result is true. Silence or a reject fails only when the PICS claims MC 6.
  The document selects this group without R 3.2.
variants:
  - { id: ets300369/ECT_U09_001, cr1: U10 }
  - { id: ets300369/ECT_U09_002, cr1: U04 }
sequence:
  - trigger: network -> user FACILITY
    as: test
    where: operation is EctLoopTest and component is invoke and valid is yes and state is ${cr1}
  - step: user -> network FACILITY to test
    where: component is return-result, return-error
    within: 4s
    option: MC 6
    expected: a FACILITY with the result of EctLoopTest, or with the error notAvailable
    check:
      - that: valid is yes
        if: flaw is present
        expected: a well-formed reply
        observed: "{flaw}"
      - that: error is notAvailable
        if: error is present
        expected: the only error is notAvailable
  - never: user -> network any on CR1|CR2
    where: changes-state is yes and call is $test.call
    within: 4s
    until: network -> user any on CR1|CR2
    expected: the call remains in its call state
---
title: Sends its user's subaddress after EctInform (CR1 ${cr1})
protocol: dss1
iut: user
basis: test
clause: ETS 300 369-1 10.2.1
selection: MC 4
notes: >-
  A tap cannot observe whether there is a subaddress to send, so silence fails only when the PICS claims MC 4.
  The document selects this group without R 3.2.
variants:
  - { id: ets300369/ECT_U09_003, cr1: U10 }
  - { id: ets300369/ECT_U09_004, cr1: U04 }
given: kind is remote
sequence:
  - trigger: network -> user FACILITY
    where: operation is EctInform and component is invoke and valid is yes and ect-state is idle and state is ${cr1}
  - step: user -> network FACILITY on CR1
    where: operation is SubaddressTransfer and component is invoke
    option: MC 4
    expected: a FACILITY with SubaddressTransfer
    check:
      - that: valid is yes
        expected: SubaddressTransfer carries the user's subaddress
        observed: "{flaw}"
