# ETS 300 369-3 6.2.1.1.1.2: implicit linkage, invalid behaviour.
title: Rejects an invalid EctExecute return error (CR1 ${cr1}, CR2 ${cr2})
protocol: dss1
iut: user
basis: test
clause: ETS 300 369-3 6.2.1.1.1.2
notes: >-
  The document names neither the problem code nor the call of the reject, so any will do. It cites subclause 7.2 of
  ETS 300 369-1, which is about notifications, so findings cite the test purpose's own clause.
variants:
  - { id: ets300369/ECT_U02_001, cr1: U10, cr2: U10, selection: R 3.1 }
  - { id: ets300369/ECT_U02_002, cr1: U10, cr2: U04, selection: R 3.1 AND MC 3 }
  - { id: ets300369/ECT_U02_003, cr1: U04, cr2: U10, selection: R 3.1 AND MC 3 }
sequence:
  - trigger: network -> user FACILITY on CR1
    as: invalid
    where:
      - ect-state is implicit-request
      - operation is EctExecute and component is return-error and valid is no
      - CR1.state is ${cr1} and CR1.aux is held and CR2.state is ${cr2} and CR2.aux is idle
  - step: user -> network FACILITY
    where: component is reject
    within: 4s
    expected: a FACILITY with a reject, since the return error is invalid ({$invalid.flaw})
  - never: user -> network any on CR1|CR2
    after: invalid
    where: changes-state is yes or changes-aux is yes
    within: 4s
    until: network -> user any on CR1|CR2
    expected: both calls remain in their auxiliary and call states
