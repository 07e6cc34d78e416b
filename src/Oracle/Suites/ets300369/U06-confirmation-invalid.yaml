# ETS 300 369-3 6.2.1.1.3.2: confirmation of call transfer, invalid behaviour.
title: Rejects an invalid ${operation} result and releases CR1 alone (CR1 ${cr1}, CR2 ${cr2})
protocol: dss1
iut: user
basis: test
clause: ETS 300 369-3 6.2.1.1.3.2
notes: >-
  The document names no problem code, so any will do. It cites subclause 7.2 of ETS 300 369-1, which is about
  notifications, so findings cite the test purpose's own clause. The user may release a call that the network has disconnected.
variants:
  - { id: ets300369/ECT_U06_001, operation: EctExecute, cr1: U10, cr2: U10, selection: R 3.1 }
  - { id: ets300369/ECT_U06_002, operation: EctExecute, cr1: U10, cr2: U04, selection: R 3.1 AND MC 3 }
  - { id: ets300369/ECT_U06_003, operation: EctExecute, cr1: U04, cr2: U10, selection: R 3.1 AND MC 3 }
  - { id: ets300369/ECT_U06_004, operation: ExplicitEctExecute, cr1: U10, cr2: U10, selection: R 3.1 AND MC 2 }
  - { id: ets300369/ECT_U06_005, operation: ExplicitEctExecute, cr1: U04, cr2: U10, selection: R 3.1 AND MC 2 AND MC 3 }
  - { id: ets300369/ECT_U06_006, operation: ExplicitEctExecute, cr1: U10, cr2: U04, selection: R 3.1 AND MC 2 AND MC 3 }
sequence:
  - trigger: user -> network any on CR1
    as: request
    where:
      - operation is ${operation} and component is invoke
      - CR1.state is ${cr1} and CR1.aux is held and CR2.state is ${cr2} and CR2.aux is idle
  - trigger: network -> user DISCONNECT on CR1 to request
    as: invalid
    where: component is return-result and valid is no
    check:
      - that: third-call is yes
        if: kind is explicit
        basis: hint
        expected: a third call, active and not held, as the test purpose presumes
        observed: the third call was absent, so the other two were judged
  - either:
      reject in the RELEASE:
        - step: user -> network RELEASE on CR1
          within: 4s
          check:
            - that: component is reject
              expected: a reject in the RELEASE or in a FACILITY before it, since the result is invalid ({$invalid.flaw})
              observed: CR1 was released with no reject
      reject before the RELEASE:
        - trigger: user -> network FACILITY on CR1
          where: component is reject
          within: 4s
        - step: user -> network RELEASE on CR1
          within: 4s
  - never: user -> network any on CR2|CR3
    after: invalid
    where: changes-state is yes
    within: 4s
    until: network -> user any on CR1|CR2|CR3
    expected: the other calls remain in their call states
