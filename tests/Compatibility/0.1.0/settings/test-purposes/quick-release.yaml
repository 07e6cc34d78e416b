# Two ISDN test purposes from one text. Each variant gives its id, and fills in ${operation}.
title: The user releases the held call within half a second of the result of ${operation}
protocol: dss1
iut: user
basis: test
clause: Lab rule 12

variants:
  - { id: mylab/quick-release-implicit, operation: EctExecute }
  - { id: mylab/quick-release-explicit, operation: ExplicitEctExecute }

sequence:
  - trigger: network -> user DISCONNECT on CR1
    where: operation is ${operation} and component is return-result
  - step: user -> network RELEASE on CR1
    within: 0.5s
