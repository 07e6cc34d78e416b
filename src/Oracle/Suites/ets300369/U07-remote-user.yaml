# ETS 300 369-3 6.2.1.2: remote user at the coincident S and T reference point.
id: ets300369/ECT_U07_001
title: Answers RequestSubaddress with its subaddress
protocol: dss1
iut: user
basis: test
clause: ETS 300 369-1 9.2.4
selection: R 3.1 AND MC 4
notes: A tap cannot observe whether the user has a subaddress, so silence fails only when the PICS claims MC 4.
sequence:
  - trigger: network -> user FACILITY
    where: operation is RequestSubaddress and component is invoke and valid is yes and state is U10
  - step: user -> network FACILITY on CR1
    where: operation is SubaddressTransfer and component is invoke
    option: MC 4
    expected: a FACILITY with SubaddressTransfer
    check:
      - that: valid is yes
        expected: SubaddressTransfer carries the user's subaddress
        observed: "{flaw}"
