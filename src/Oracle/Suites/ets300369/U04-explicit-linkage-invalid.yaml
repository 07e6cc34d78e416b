# ETS 300 369-3 6.2.1.1.2.2: explicit linkage, invalid behaviour.
title: Rejects an invalid ${operation} ${reply} (CR1 ${cr1}, CR2 ${cr2})
protocol: dss1
iut: user
basis: test
clause: ETS 300 369-3 6.2.1.1.2.2
notes: >-
  The document names no problem code, so any will do. It cites subclause 7.2 of ETS 300 369-1, which is about
  notifications, so findings cite the test purpose's own clause.
variants:
  - { id: ets300369/ECT_U04_001, operation: EctLinkIdRequest, reply: return-result, on: CR2, cr1: U10, cr2: U10, selection: R 3.1 AND MC 2 }
  - { id: ets300369/ECT_U04_002, operation: EctLinkIdRequest, reply: return-result, on: CR2, cr1: U10, cr2: U04, selection: R 3.1 AND MC 2 AND MC 3 }
  - { id: ets300369/ECT_U04_003, operation: EctLinkIdRequest, reply: return-error, on: CR2, cr1: U10, cr2: U10, selection: R 3.1 AND MC 2 }
  - { id: ets300369/ECT_U04_004, operation: EctLinkIdRequest, reply: return-error, on: CR2, cr1: U10, cr2: U04, selection: R 3.1 AND MC 2 AND MC 3 }
  - { id: ets300369/ECT_U04_005, operation: ExplicitEctExecute, reply: return-error, on: CR1, cr1: U10, cr2: U10, selection: R 3.1 AND MC 2 }
  - { id: ets300369/ECT_U04_006, operation: ExplicitEctExecute, reply: return-error, on: CR1, cr1: U04, cr2: U10, selection: R 3.1 AND MC 2 AND MC 3 }
  - { id: ets300369/ECT_U04_007, operation: ExplicitEctExecute, reply: return-error, on: CR1, cr1: U10, cr2: U04, selection: R 3.1 AND MC 2 AND MC 3 }
sequence:
  - trigger: network -> user FACILITY on ${on}
    as: invalid
    where:
      - operation is ${operation} and component is ${reply} and valid is no
      - CR1.state is ${cr1} and CR1.aux is held and CR2.state is ${cr2} and CR2.aux is idle
    check:
      - that: third-call is yes
        basis: hint
        expected: a third call, active and not held, as the test purpose presumes
        observed: the third call was absent, so the other two were judged
  - step: user -> network FACILITY on ${on}
    where: component is reject
    within: 4s
    expected: a FACILITY with a reject on ${on}, since the ${reply} is invalid ({$invalid.flaw})
  - never: user -> network any on CR1|CR2|CR3
    after: invalid
    where: changes-state is yes or changes-aux is yes
    within: 4s
    until: network -> user any on CR1|CR2|CR3
    expected: the calls remain in their auxiliary and call states
