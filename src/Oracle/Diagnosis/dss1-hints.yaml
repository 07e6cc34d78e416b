- id: ect-not-subscribed
  protocol: dss1
  explains: ect-refused
  sequence:
    - step: network -> user any
      where: error is notSubscribed
  text: The network does not have explicit call transfer enabled for this line or number. Ask its operator to enable it.

- id: ect-not-available
  protocol: dss1
  explains: ect-refused
  sequence:
    - step: network -> user any
      where: error is notAvailable
  text: >-
    The network knows the operation, but does not offer it for these calls. Ask its operator whether this line has the
    service, and whether it covers a call that is still ringing.

- id: ect-no-held-call
  protocol: dss1
  explains: ect-refused
  sequence:
    - step: user -> network any
      where: operation is EctExecute, ExplicitEctExecute and component is invoke and held-calls is 0
    - step: network -> user any
      where: error is invalidCallState
  text: Neither call is on hold at the request. The user should hold the first call before it asks for the transfer.

- id: ect-call-state
  protocol: dss1
  explains: ect-refused
  sequence:
    - step: user -> network any
      where: operation is EctExecute, ExplicitEctExecute and component is invoke and CR2.state is U04 or CR1.state is U04 and component is invoke
    - step: network -> user any
      where: error is invalidCallState
  text: One call is still ringing at the request. A network need not allow a transfer before both calls are answered.

- id: ect-link-id
  protocol: dss1
  explains: ect-refused
  sequence:
    - step: network -> user any
      where: error is linkIdNotAssignedByNetwork
  text: The network does not know the LinkId in the request. The user must send the one that it got for the other call.

- id: ect-unknown-operation
  protocol: dss1
  explains: ect-refused
  sequence:
    - step: network -> user any
      where: problem starts with unrecogni and problem contains operation
  text: >-
    The network does not know this operation. It may lack explicit call transfer, or the line may use another
    signalling variant, such as QSIG.
