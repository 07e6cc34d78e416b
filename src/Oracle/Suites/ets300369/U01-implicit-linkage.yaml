# ETS 300 369-3 6.2.1.1.1.1: implicit linkage, valid behaviour.
title: Requests a transfer with EctExecute on the held call (CR1 ${cr1}, CR2 ${cr2})
protocol: dss1
iut: user
basis: test
clause: ETS 300 369-1 9.2.1.1
notes: >-
  A tap cannot observe the ECT Implicit Request state, nor a wish to transfer that gives no message.
  CR1 is the held call, whichever call carries the invoke.
variants:
  - { id: ets300369/ECT_U01_001, cr1: U10, cr2: U10, selection: R 3.1 }
  - { id: ets300369/ECT_U01_002, cr1: U10, cr2: U04, selection: R 3.1 AND MC 3 }
  - { id: ets300369/ECT_U01_003, cr1: U04, cr2: U10, selection: R 3.1 AND MC 3 }
sequence:
  - trigger: user -> network any
    where:
      - operation is EctExecute and component is invoke
      - CR1.state is ${cr1} and CR1.aux is held and CR2.state is ${cr2} and CR2.aux is idle
    check:
      - that: call is CR1
        expected: EctExecute is sent on CR1, the held call
        observed: it was sent on {call}, which is not held
      - that: message is FACILITY
        expected: EctExecute is sent in a FACILITY message
      - that: valid is yes
        expected: a well-formed EctExecute invoke
        observed: "{flaw}"
  - never: user -> network any on CR1|CR2
    where: changes-state is yes
    within: 4s
    until: network -> user any on CR1|CR2
    expected: both calls remain in their call states
---
title: Keeps both calls after a ${reply} to EctExecute (CR1 ${cr1}, CR2 ${cr2})
protocol: dss1
iut: user
basis: test
clause: ETS 300 369-1 9.2.1.2
notes: >-
  A tap cannot observe the return to the ECT Idle state. Only call states are named, so the user may retrieve
  the held call or try again.
variants:
  - { id: ets300369/ECT_U01_004, reply: return-error, cr1: U10, cr2: U10, selection: R 3.1 }
  - { id: ets300369/ECT_U01_005, reply: return-error, cr1: U10, cr2: U04, selection: R 3.1 AND MC 3 }
  - { id: ets300369/ECT_U01_006, reply: return-error, cr1: U04, cr2: U10, selection: R 3.1 AND MC 3 }
  - { id: ets300369/ECT_U01_007, reply: reject, cr1: U10, cr2: U10, selection: R 3.1 }
  - { id: ets300369/ECT_U01_008, reply: reject, cr1: U10, cr2: U04, selection: R 3.1 AND MC 3 }
  - { id: ets300369/ECT_U01_009, reply: reject, cr1: U04, cr2: U10, selection: R 3.1 AND MC 3 }
sequence:
  - trigger: network -> user FACILITY on CR1
    where:
      - ect-state is implicit-request
      - operation is EctExecute and component is ${reply} and valid is yes
      - CR1.state is ${cr1} and CR1.aux is held and CR2.state is ${cr2} and CR2.aux is idle
  - never: user -> network any on CR1|CR2
    where: changes-state is yes
    within: 4s
    until: network -> user any on CR1|CR2
    expected: both calls remain in their call states
