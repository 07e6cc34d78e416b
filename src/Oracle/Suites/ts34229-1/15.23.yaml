# Test 15.23, blind call transfer: its four purposes. The test calls every transfer without consultation blind.
iut: transferor
clause: TS 34.229-1 15.23.3
basis: test
given:
  - kind is blind, assured
  - original.established is yes and original.placed-by is transferor
variants:
  - id: ts34229-1/15.23-TP1
    title: The UE holds the call before the transfer
    notes: Precondition attributes may differ from the previous offer. A tap cannot tell which security association carried a request.
    sequence:
      - trigger: transferor -> transferee REFER
        where: asks-for is transfer
        as: refer
      - step: transferor -> transferee INVITE|UPDATE on original
        before: refer
        as: offer
        where: sdp.holds is yes and challenged is no
        expected: the UE puts the call on hold before the REFER
        clause: TS 34.229-1 15.11.5
        check:
          - that: sdp.next-version is yes
            expected: the SDP version rises by one
            observed: it does not
          - that: sdp.holds-all is yes
            expected: each sendrecv stream becomes sendonly, and each recvonly stream inactive
            observed: audio is {audio}, and not every stream follows the rule
          - that: sdp.same-lines is yes
            expected: the other SDP lines are those of the previous offer
            observed: they differ
          - that: original.held is yes
            expected: the call is still on hold at the REFER
            observed: the UE had resumed it
        then:
          - optional: any -> transferor 2xx to offer
            as: answer
            where: method is INVITE
            then:
              - step: transferor -> any ACK
                where: Call-ID is $answer.Call-ID and CSeq.number is $answer.CSeq.number
                expected: the UE acknowledges the answer

  - id: ts34229-1/15.23-TP2
    title: The UE sends a well-formed REFER
    notes: >-
      The rows of A.2.10. Those of condition A1 apply when the call was placed with Security-Verify. A tap cannot observe
      the rows that need the test system's settings or the registration: the ports in Via and Contact, the
      Security-Server that Security-Verify repeats, and the true access network. Route is compared with the call's Record-Route.
      Later editions ask for Content-Length only over TCP, so its absence elsewhere is a deviation.
    clause: TS 34.229-1 A.2.10
    sequence:
      - trigger: transferor -> transferee REFER
        where: asks-for is transfer
        check:
          - that: in-dialog is yes
            expected: the REFER is in the call's dialog
            observed: it has no To tag
          - that: to-contact is yes
            expected: the Request-URI is the transferee's Contact, {original.contact}
            observed: the Request-URI is {Request-URI}
          - Via.token contains $transport
          - Via.branch starts with z9hG4bK
          - From.uri same-uri $original.transferor
          - To.uri same-uri $original.transferee
          - that: cseq-step is 1
            if: in-dialog is yes
            expected: CSeq is one more than in the UE's previous request
          - Contact.uri.scheme is sip, sips
          - Refer-To.uri.scheme is sip, sips, tel
          - Max-Forwards is at least 1
          - that: follows-route is yes
            if: in-dialog is yes and Via.count is 1
            expected: Route is the call's Record-Route, reversed
            observed: Route is {Route}
          - that: flaws lacks Content-Length
            expected: Content-Length gives the length of the body
            observed: Content-Length is {Content-Length}
          - that: Content-Length is present
            basis: should
          - that: Require lists sec-agree and Proxy-Require lists sec-agree
            if: &secured original.security is present
          - that: Security-Verify starts with $original.security
            if: *secured
            expected: Security-Verify is the same as in the INVITE
          - that: P-Access-Network-Info is present
            if: *secured

  - id: ts34229-1/15.23-TP3
    title: The UE answers the transferee's NOTIFYs
    notes: >-
      A.2.11 and A.3.3 describe what the test system sends. Here they are the stimulus: a NOTIFY that does not meet
      A.2.11 in Event, Content-Type and Subscription-State is not held against the UE. Their fixed Via, Max-Forwards and
      expires values belong to the test system. A.3.1 is taken from a later edition, so its P-Access-Network-Info is a note.
    passes-if: $success.sipfrag is present
    sequence:
      - trigger: transferor -> transferee REFER
        as: refer
        where: last-try is yes
      - trigger: transferee -> transferor NOTIFY
      - optional: transferee -> transferor NOTIFY
        after: refer
        as: success
        where:
          - sipfrag.result is success
          - &stimulus
            - challenged is no and Content-Type.token is message/sipfrag
            - subscription is live and tags-match is yes
            - Event.token is exactly refer and Event.count is 1 and id-matches is yes
            - Event.id is present or needs-id is no
            - Subscription-State.count is 1 and Subscription-State.valid is yes
            - sipfrag.flaw is absent and Contact is present
      - each: transferee -> transferor NOTIFY
        after: refer
        as: notify
        where: *stimulus
        then:
          - step: transferor -> transferee final to notify
            expected: the UE answers the NOTIFY
            check:
              - that: status is 200
                expected: the NOTIFY is answered with 200
                observed: the answer is {start-line}
              - that: Via.count is $notify.Via.count and From.uri same-uri $notify.From.uri and To.uri same-uri $notify.To.uri
                clause: TS 34.229-1 A.3.1
                expected: the answer repeats the NOTIFY's Via, From and To
              - that: P-Access-Network-Info is present
                if: original.security is present
                basis: hint
                clause: TS 34.229-1 A.3.1

  - id: ts34229-1/15.23-TP4
    title: The UE ends the call with BYE
    clause: TS 34.229-1 15.23.5
    notes: The BYE may come at any time after the REFER. Its timer runs from the report of success.
    sequence:
      - trigger: transferor -> transferee REFER
        where: asks-for is transfer
        as: refer
      - trigger: transferee -> transferor NOTIFY
        as: success
        where: sipfrag.result is success
      - either:
          after the report:
            - step: transferor -> transferee BYE on original
              expected: the UE ends the original call
          before the report:
            - trigger: transferor -> transferee BYE on original
              before: success
            - step: transferor -> transferee BYE on original
              after: refer
          the transferee released first:
            - trigger: transferee -> transferor BYE on original
              after: refer
