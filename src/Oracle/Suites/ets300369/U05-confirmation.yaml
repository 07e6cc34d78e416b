# ETS 300 369-3 6.2.1.1.3.1: confirmation of call transfer, valid behaviour.
title: Releases both calls after the result of ${operation} (CR1 ${cr1}, CR2 ${cr2})
protocol: dss1
iut: user
basis: test
clause: ETS 300 369-1 9.2.3.1
notes: >-
  A tap cannot observe the return to the ECT Idle state. The two DISCONNECT messages may come in either order, so the
  states are those at the request.
variants:
  - { id: ets300369/ECT_U05_001, operation: EctExecute, cr1: U10, cr2: U10, selection: R 3.1 }
  - { id: ets300369/ECT_U05_002, operation: EctExecute, cr1: U10, cr2: U04, selection: R 3.1 AND MC 3 }
  - { id: ets300369/ECT_U05_003, operation: EctExecute, cr1: U04, cr2: U10, selection: R 3.1 AND MC 3 }
  - { id: ets300369/ECT_U05_004, operation: ExplicitEctExecute, cr1: U10, cr2: U10, selection: R 3.1 AND MC 2 }
  - { id: ets300369/ECT_U05_005, operation: ExplicitEctExecute, cr1: U04, cr2: U10, selection: R 3.1 AND MC 2 AND MC 3 }
  - { id: ets300369/ECT_U05_006, operation: ExplicitEctExecute, cr1: U10, cr2: U04, selection: R 3.1 AND MC 2 AND MC 3 }
sequence:
  - trigger: user -> network any on CR1
    as: request
    where:
      - operation is ${operation} and component is invoke
      - CR1.state is ${cr1} and CR1.aux is held and CR2.state is ${cr2} and CR2.aux is idle
  - trigger: network -> user DISCONNECT on CR1 to request
    where: component is return-result and valid is yes
    check:
      - that: third-call is yes
        if: kind is explicit
        basis: hint
        expected: a third call, active and not held, as the test purpose presumes
        observed: the third call was absent, so the other two were judged
  - step: user -> network RELEASE on CR1
    within: 4s
  - step: network -> user DISCONNECT on CR2
    after: request
  - step: user -> network RELEASE on CR2
    within: 4s
