# ETS 300 369-3 6.2.1.1.2.1: explicit linkage, valid behaviour.
title: Asks for a LinkId on the call that is not held (CR1 U10, CR2 ${cr2})
protocol: dss1
iut: user
basis: test
clause: ETS 300 369-1 9.2.2.1.1
notes: >-
  A tap cannot observe the ECT LinkId Request state. CR1 is the held call, as in every test purpose, although
  clause 4 of the document gives that name to CR3. No test purpose covers this request with CR1 in U04.
variants:
  - { id: ets300369/ECT_U03_001, cr2: U10, selection: R 3.1 AND MC 2 }
  - { id: ets300369/ECT_U03_002, cr2: U04, selection: R 3.1 AND MC 2 AND MC 3 }
sequence:
  - trigger: user -> network any
    where:
      - operation is EctLinkIdRequest and component is invoke
      - CR1.state is U10 and CR1.aux is held and CR2.state is ${cr2} and CR2.aux is idle
    check:
      - that: call is CR2
        expected: EctLinkIdRequest is sent on CR2, the call that is not held
        observed: it was sent on {call}, the held call
      - that: message is FACILITY
        expected: EctLinkIdRequest is sent in a FACILITY message
      - that: valid is yes
        expected: a well-formed EctLinkIdRequest invoke
        observed: "{flaw}"
      - that: third-call is yes
        basis: hint
        expected: a third call, active and not held, as the test purpose presumes
        observed: the third call was absent, so the other two were judged
  - never: user -> network any on CR1|CR2|CR3
    where: changes-state is yes
    within: 4s
    until: network -> user any on CR1|CR2|CR3
    expected: the calls remain in their call states
---
title: Accepts the LinkId (CR1 U10, CR2 ${cr2})
protocol: dss1
iut: user
basis: test
clause: ETS 300 369-1 9.2.2.1.1
notes: A tap cannot observe the ECT LinkId Assigned state, but a reject of the result contradicts it.
variants:
  - { id: ets300369/ECT_U03_003, cr2: U10, selection: R 3.1 AND MC 2 }
  - { id: ets300369/ECT_U03_004, cr2: U04, selection: R 3.1 AND MC 2 AND MC 3 }
sequence:
  - trigger: network -> user FACILITY on CR2
    where:
      - ect-state is link-id-request
      - operation is EctLinkIdRequest and component is return-result and valid is yes
      - CR1.state is U10 and CR1.aux is held and CR2.state is ${cr2} and CR2.aux is idle
    check:
      - that: third-call is yes
        basis: hint
        expected: a third call, active and not held, as the test purpose presumes
        observed: the third call was absent, so the other two were judged
  - never: user -> network any on CR1|CR2|CR3
    where: changes-state is yes or component is reject
    within: 4s
    until: network -> user any on CR1|CR2|CR3
    expected: the LinkId is accepted, and the calls remain in their call states
---
title: Keeps its calls after a ${reply} to EctLinkIdRequest (CR1 U10, CR2 ${cr2})
protocol: dss1
iut: user
basis: test
clause: ETS 300 369-1 9.2.2.1.2
notes: A tap cannot observe the return to the ECT Idle state, but an ExplicitEctExecute with no LinkId assigned contradicts it.
variants:
  - { id: ets300369/ECT_U03_005, reply: return-error, cr2: U10, selection: R 3.1 AND MC 2 }
  - { id: ets300369/ECT_U03_006, reply: return-error, cr2: U04, selection: R 3.1 AND MC 2 AND MC 3 }
  - { id: ets300369/ECT_U03_007, reply: reject, cr2: U10, selection: R 3.1 AND MC 2 }
  - { id: ets300369/ECT_U03_008, reply: reject, cr2: U04, selection: R 3.1 AND MC 2 AND MC 3 }
sequence:
  - trigger: network -> user FACILITY on CR2
    where:
      - ect-state is link-id-request
      - operation is EctLinkIdRequest and component is ${reply} and valid is yes
      - CR1.state is U10 and CR1.aux is held and CR2.state is ${cr2} and CR2.aux is idle
    check:
      - that: third-call is yes
        basis: hint
        expected: a third call, active and not held, as the test purpose presumes
        observed: the third call was absent, so the other two were judged
  - never: user -> network any on CR1|CR2|CR3
    where: changes-state is yes or operation is ExplicitEctExecute
    within: 4s
    until: network -> user any on CR1|CR2|CR3
    expected: the attempt ends, and the calls remain in their call states
---
title: Requests a transfer with ExplicitEctExecute and the LinkId on the held call (CR1 ${cr1}, CR2 ${cr2})
protocol: dss1
iut: user
basis: test
clause: ETS 300 369-1 9.2.2.2.1
notes: >-
  A tap cannot observe the ECT Explicit Request state, nor a wish to transfer that gives no message, so a LinkId
  that is never used is no fault.
variants:
  - { id: ets300369/ECT_U03_009, cr1: U10, cr2: U10, selection: R 3.1 AND MC 2 }
  - { id: ets300369/ECT_U03_010, cr1: U04, cr2: U10, selection: R 3.1 AND MC 2 AND MC 3 }
  - { id: ets300369/ECT_U03_011, cr1: U10, cr2: U04, selection: R 3.1 AND MC 2 AND MC 3 }
sequence:
  - trigger: network -> user any on CR2
    as: assigned
    where: operation is EctLinkIdRequest and component is return-result and valid is yes
  - trigger: user -> network any
    where:
      - operation is ExplicitEctExecute and component is invoke
      - CR1.state is ${cr1} and CR1.aux is held and CR2.state is ${cr2} and CR2.aux is idle
    check:
      - that: call is CR1
        expected: ExplicitEctExecute is sent on CR1, the held call
        observed: it was sent on {call}, which is not held
      - that: message is FACILITY
        expected: ExplicitEctExecute is sent in a FACILITY message
      - that: LinkId is $assigned.LinkId
        expected: ExplicitEctExecute carries LinkId {$assigned.LinkId}, which the network assigned
      - that: third-call is yes
        basis: hint
        expected: a third call, active and not held, as the test purpose presumes
        observed: the third call was absent, so the other two were judged
  - never: user -> network any on CR1|CR2|CR3
    where: changes-state is yes
    within: 4s
    until: network -> user any on CR1|CR2|CR3
    expected: the calls remain in their call states
---
title: Keeps its calls after a ${reply} to ExplicitEctExecute (CR1 ${cr1}, CR2 ${cr2})
protocol: dss1
iut: user
basis: test
clause: ETS 300 369-1 9.2.2.2.2
notes: >-
  A tap cannot observe the return to the ECT Idle state. Only call states are named, so the user may retrieve
  the held call or try again.
variants:
  - { id: ets300369/ECT_U03_012, reply: return-error, cr1: U10, cr2: U10, selection: R 3.1 AND MC 2 }
  - { id: ets300369/ECT_U03_013, reply: return-error, cr1: U04, cr2: U10, selection: R 3.1 AND MC 2 AND MC 3 }
  - { id: ets300369/ECT_U03_014, reply: return-error, cr1: U10, cr2: U04, selection: R 3.1 AND MC 2 AND MC 3 }
  - { id: ets300369/ECT_U03_015, reply: reject, cr1: U10, cr2: U10, selection: R 3.1 AND MC 2 }
  - { id: ets300369/ECT_U03_016, reply: reject, cr1: U04, cr2: U10, selection: R 3.1 AND MC 2 AND MC 3 }
  - { id: ets300369/ECT_U03_017, reply: reject, cr1: U10, cr2: U04, selection: R 3.1 AND MC 2 AND MC 3 }
sequence:
  - trigger: network -> user FACILITY on CR1
    where:
      - ect-state is explicit-request
      - operation is ExplicitEctExecute and component is ${reply} and valid is yes
      - CR1.state is ${cr1} and CR1.aux is held and CR2.state is ${cr2} and CR2.aux is idle
    check:
      - that: third-call is yes
        basis: hint
        expected: a third call, active and not held, as the test purpose presumes
        observed: the third call was absent, so the other two were judged
  - never: user -> network any on CR1|CR2|CR3
    where: changes-state is yes
    within: 4s
    until: network -> user any on CR1|CR2|CR3
    expected: the calls remain in their call states
