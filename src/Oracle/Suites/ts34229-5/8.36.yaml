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
      A tap cannot observe the px_ values of the test system or the ports of security associations. Annexes A.4.1 and
      A.17 are not covered, so of the call set-up only the order, the ACKs and the PRACK of table 8.36.3.3-13 are checked. The REFER may go outside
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
          - { that: Via.token contains $transport, clause: *default-refer }
          - { that: "Contact.uri.scheme is sip, sips", clause: *default-refer }
          - { that: flaws lacks Content-Length, clause: *default-refer, expected: Content-Length gives the length of the body }
          - that: From.uri same-uri $original.transferor and To.uri same-uri $original.transferee
            if: in-dialog is yes
            clause: *default-refer
          - that: cseq-step is 1
            if: in-dialog is yes
            clause: *default-refer
            expected: CSeq is one more than in the UE's previous request
          - that: follows-route is yes
            if: in-dialog is yes and Via.count is 1
            clause: *default-refer
            expected: Route is the call's Record-Route, reversed
            observed: Route is {Route}
          - that: original.held is yes and consultation.held is yes
            clause: TS 34.229-5 8.36.3.2
            expected: both calls are on hold at the REFER
          - { that: Max-Forwards is at least 1, clause: *default-refer }
          - that: Require lists sec-agree and Proxy-Require lists sec-agree and Security-Verify is present and P-Access-Network-Info is present
            if: original.security is present
            clause: *default-refer
      - step: transferor -> target INVITE on consultation
        before: refer
        as: consult
        where: in-dialog is no and challenged is no
        expected: the UE places the call to the target
        then:
          - optional: any -> transferor 2xx to consult
            as: answer
            where: method is INVITE
            then:
              - step: transferor -> any ACK
                where: Call-ID is $answer.Call-ID and CSeq.number is $answer.CSeq.number
                expected: the UE acknowledges the answer
      - step: transferor -> transferee INVITE|UPDATE on original
        before: consult
        as: offer
        where: &holding sdp.holds is yes and challenged is no
        expected: the UE holds the call with the transferee before it calls the target
        check: &hold-rules
          - that: sdp.next-version is yes
            clause: TS 34.229-1 15.11.5
            expected: the SDP version rises by one
            observed: it does not
          - that: sdp.holds-all is yes
            clause: TS 34.229-1 15.11.5
            expected: each sendrecv stream becomes sendonly, and each recvonly stream inactive
            observed: audio is {audio}, and not every stream follows the rule
          - that: sdp.same-lines is yes
            clause: TS 34.229-1 15.11.5
            expected: the other SDP lines are those of the previous offer
            observed: they differ
        then: &acknowledges
          - optional: any -> transferor 2xx to offer
            as: answer
            where: method is INVITE
            then:
              - step: transferor -> any ACK
                where: Call-ID is $answer.Call-ID and CSeq.number is $answer.CSeq.number
                expected: the UE acknowledges the answer
      - each: transferor -> target PRACK on consultation
        before: refer
        where: audio is present
        clause: TS 34.229-5 table 8.36.3.3-13
        check:
          - Require lists precondition
          - that: >-
              sdp contains "a=curr:qos local sendrecv" and sdp contains "a=curr:qos remote none"
              and sdp contains "a=des:qos mandatory local sendrecv"
              and sdp contains "a=des:qos optional remote sendrecv", "a=des:qos mandatory remote sendrecv"
            expected: the offer says that the UE's own resources are reserved, and that both sides need them
            observed: its attributes for preconditions differ
      - step: transferor -> target INVITE|UPDATE on consultation
        before: refer
        as: offer
        where: *holding
        expected: the UE holds the call with the target before the REFER
        check: *hold-rules
        then: *acknowledges

  - id: ts34229-5/8.36-TP2
    title: The UE answers the first NOTIFY
    sequence:
      - trigger: transferee -> transferor NOTIFY
        as: notify
        where:
          - sipfrag.result is progress
          - &stimulus # a NOTIFY that is faulty, or has no live subscription, may be refused
            - challenged is no
            - subscription is live and tags-match is yes
            - Event.token is exactly refer and Event.count is 1 and id-matches is yes
            - Event.id is present or needs-id is no
            - Subscription-State.count is 1 and Subscription-State.valid is yes
            - sipfrag.flaw is absent and Contact is present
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
        where: [sipfrag.result is success, *stimulus]
      - *answer
      - optional: transferor -> transferee BYE on original
