# Test 8.36, consultative call transfer: its five purposes.
iut: transferor
clause: TS 34.229-5 8.36.3.2
basis: test
given:
  - kind is consultative
  - original.established is yes and original.placed-by is transferor
variants:
  - id: ts34229-5/8.36-TP1
    title: The UE holds A, calls B, holds B and sends REFER
    notes: >-
      The hold rules are those of TS 34.229-1 15.11.5, and the REFER's rows those of table 8.36.3.3-6 on top of A.2.10.
      A tap cannot observe the px_ values of the test system, ports of security associations or Route. Annexes A.4.1 and
      A.17 are not at hand, so of the call set-up only the PRACK of table 8.36.3.3-13 is checked. The REFER may go outside
      the dialog to a GRUU, as the conformance requirement says.
    given:
      - kind is consultative and consultation.established is yes
      - original.established is yes and original.placed-by is transferor
    sequence:
      - trigger: transferor -> transferee REFER
        where: asks-for is transfer
        as: refer
        clause: TS 34.229-5 table 8.36.3.3-6
        check:
          - that: Refer-To.names is own
            expected: Replaces names the UE's dialog with the target
            observed: "Replaces is {Refer-To.uri.Replaces} ({Refer-To.names})"
          - that: Refer-To.uri.Require lists replaces
            expected: Refer-To carries Require=replaces
            observed: Refer-To carries only Replaces
          - that: Refer-To.address is public, both
            expected: Refer-To gives the target's public address, {consultation.target}
            observed: it gives {Refer-To.uri}
          - that: Referred-By.uri same-uri $original.transferor
            if: Referred-By is present and original.private is no
            expected: Referred-By is the From address of the first INVITE, {original.transferor}
          - that: Privacy lists user
            if: Referred-By is present and original.private is yes
            expected: "the REFER has Privacy: user"
          - that: to-contact is yes
            clause: &default-refer TS 34.229-1 A.2.10
            expected: the Request-URI is the transferee's Contact, {original.contact}
            observed: the Request-URI is {Request-URI}
          - { that: Via.branch starts with z9hG4bK, clause: *default-refer }
          - { that: Contact is present, clause: *default-refer }
          - { that: Max-Forwards is at least 1, clause: *default-refer }
          - that: Require lists sec-agree and Proxy-Require lists sec-agree and Security-Verify is present and P-Access-Network-Info is present
            if: original.security is present
            clause: *default-refer
      - step: transferor -> transferee INVITE|UPDATE on original
        before: refer
        where: &holding sdp.holds is yes and challenged is no
        expected: the UE holds the call with the transferee before the REFER
        check: &hold-rules
          - that: sdp.next-version is yes
            clause: TS 34.229-1 15.11.5
            expected: the SDP version rises by one
            observed: it does not
          - that: sdp.holds-all is yes
            clause: TS 34.229-1 15.11.5
            expected: each sendrecv stream becomes sendonly, and each recvonly stream inactive
            observed: audio is {audio}, and not every stream follows the rule
      - step: transferor -> target INVITE on consultation
        before: refer
        where: in-dialog is no
        expected: the UE places the call to the target
      - each: transferor -> target PRACK on consultation
        before: refer
        where: audio is present
        clause: TS 34.229-5 table 8.36.3.3-13
        check:
          - Require lists precondition
      - step: transferor -> target INVITE|UPDATE on consultation
        before: refer
        where: *holding
        expected: the UE holds the call with the target before the REFER
        check: *hold-rules

  - id: ts34229-5/8.36-TP2
    title: The UE answers the first NOTIFY
    sequence:
      - trigger: transferee -> transferor NOTIFY
        as: notify
        where: sipfrag.result is progress and matches-subscription is yes and challenged is no
      - &answer
        step: transferor -> transferee final to notify
        expected: the UE answers the NOTIFY
        check:
          - that: status is 200
            expected: the NOTIFY is answered with 200
            observed: the answer is {start-line}

  - id: ts34229-5/8.36-TP3
    title: The UE lets the transferee put it on hold
    notes: It applies when the transferee offers every stream as inactive, as table 8.36.3.3-9 does. A 491 after crossing offers is no fault.
    sequence:
      - trigger: transferor -> transferee REFER
        where: asks-for is transfer
      - trigger: transferee -> transferor INVITE on original
        as: hold
        where: sdp.all-inactive is yes and challenged is no and call-over is no
      - step: transferor -> transferee final to hold
        expected: the UE answers the re-INVITE
        check:
          - that: status is 200
            if: call-over is no
            expected: the re-INVITE is answered with 200
            observed: the answer is {start-line}
          - that: sdp.all-inactive is yes
            if: status is 200
            clause: TS 34.229-5 table 8.36.3.3-10
            expected: each stream in the answer is inactive
            observed: audio is {audio}

  - id: ts34229-5/8.36-TP4
    title: The UE answers the target's BYE
    sequence:
      - trigger: target -> transferor BYE on consultation
        as: bye
        where: challenged is no
      - step: transferor -> target final to bye
        expected: the UE answers the BYE
        check:
          - that: status is 200
            if: loss-suspected is no and $bye.crossed is no and $bye.tags-match is yes
            expected: the BYE is answered with 200
            observed: the answer is {start-line}

  - id: ts34229-5/8.36-TP5
    title: The UE answers the last NOTIFY, and may send BYE
    notes: The verdict is on the UE's step 35, although the table marks the test system's step 37.
    sequence:
      - trigger: transferee -> transferor NOTIFY
        as: notify
        where: sipfrag.result is success and matches-subscription is yes and challenged is no
      - *answer
      - optional: transferor -> transferee BYE on original
