# The four test purposes of the transferor's UE. They share the REFER's header values and the answers to NOTIFY.
iut: transferor
clause: TS 101 594-2 5.2.1
basis: rfc
variants:
  - id: ts101594/ECT_U01_001
    title: Blind transfer
    selection: PICS 4.5.1/1 AND PICS 4.6.1/1
    notes: >-
      The NOTIFYs come from the transferee, although the chart draws them the other way. Target-Dialog's tags are the
      recipient's view. CASE A and CASE B differ only in 200 against 202, so one sequence serves both.
    given:
      - kind is blind
      - &successful outcome is completed and subscribed is yes and original.established is yes
    sequence:
      - trigger: transferor -> transferee REFER
        as: refer
        where: last-try is yes
        check: &refer-values
          - that: to-contact is yes
            basis: ims
            clause: TS 24.629 4.5.2.1
            expected: the Request-URI is the transferee's Contact, {original.contact}
            observed: the Request-URI is {Request-URI}
          - that: Refer-To.method is invite
            basis: should
            expected: Refer-To carries method=invite
            observed: Refer-To is {Refer-To}
          - that: Referred-By.uri same-party $From.uri, $P-Preferred-Identity.uri, $P-Asserted-Identity.uri and Referred-By is present
            basis: should
            expected: Referred-By names the transferor
            observed: Referred-By is {Referred-By}
          - that: Target-Dialog is present
            if: original.gruu is yes and Require lacks explicitsub, nosub
            basis: ims
            clause: TS 24.629 4.5.2.1
            expected: a REFER to a GRUU goes outside the dialog, with Target-Dialog
            observed: the REFER has no Target-Dialog
      - step: transferee -> transferor 2xx to refer
        expected: the transferee accepts the REFER
      - optional: transferor -> transferee BYE on original # sending it now is what makes the transfer blind
        after: refer
      - &notifications
        each: transferee -> transferor NOTIFY
        after: refer
        as: notify
        then:
          - step: transferor -> transferee final to notify
            clause: RFC 6665 4.1.3
            expected: the transferor answers the NOTIFY
            check:
              - that: status is 200
                if: $notify.matches-subscription is yes and $notify.challenged is no
                basis: should
                expected: the NOTIFY is answered with 200
                observed: the answer is {start-line}
      - &success
        step: transferee -> transferor NOTIFY
        if: subscription.cut-short is no
        after: refer
        where: sipfrag.result is success
        expected: the transferee reports success in a NOTIFY

  - id: ts101594/ECT_U01_002
    title: Assured transfer
    selection: PICS 4.5.1/1 AND PICS 4.6.1/2
    notes: >-
      The chart leaves the direction of the re-INVITE unclear, and TS 24.629 4.5.2.1 asks for none, so it is optional.
      The transferor owes no BYE once the transferee has sent one.
    given: [kind is assured, *successful]
    sequence:
      - trigger: transferor -> transferee REFER
        as: refer
        where: last-try is yes
        check: *refer-values
      - step: transferee -> transferor 2xx to refer
        expected: the transferee accepts the REFER
      - optional: any -> any INVITE on original
        where: audio is inactive, sendonly
      - *notifications
      - *success
      - &release
        either:
          the transferor releases:
            - step: transferor -> transferee BYE on original
              basis: should
              expected: the transferor ends the original call after the transfer
          the call was already released:
            - trigger: any -> any BYE on original
              after: refer

  - id: ts101594/ECT_U01_003
    title: Consultative transfer
    selection: PICS 4.5.1/1 AND PICS 4.6.1/3
    notes: >-
      Replaces names session 2, as the prose says; the placeholders say session 1. CASE A and CASE B differ only in
      when the target's BYE comes, which no protocol rule fixes.
    given: [kind is consultative, *successful, consultation.established is yes]
    sequence:
      - trigger: transferor -> transferee REFER
        as: refer
        where: last-try is yes
        check:
          - *refer-values
          - &replaces-values
            - that: Refer-To.names is own
              if: Refer-To.names is present
              clause: RFC 3891 3
              expected: Replaces names the consultation call, with the target's tag as to-tag and the transferor's as from-tag
              observed: "Replaces is {Refer-To.uri.Replaces} ({Refer-To.names})"
            - that: Refer-To.uri.Require lists replaces
              basis: ims
              clause: TS 24.629 4.5.2.1
              expected: Refer-To carries Require=replaces
              observed: Refer-To carries only Replaces
      - step: transferee -> transferor 2xx to refer
        expected: the transferee accepts the REFER
      - *notifications
      - unordered:
          - [*success, *release]
          - optional: target -> transferor BYE on consultation
            after: refer
            as: bye2
            then:
              - step: transferor -> target final to bye2
                clause: RFC 3261 15.1.2
                expected: the transferor answers the BYE

  - id: ts101594/ECT_U01_004
    title: Consultative transfer, cancelled by the transferor
    selection: PICS 4.5.1/1 AND PICS 4.6.1/3 AND PICS 4.6.1/6
    notes: The method is compared without regard to case. An assured transfer's abort is judged by ts24629/abort.
    given: [kind is consultative, aborted is yes, original.established is yes, consultation.established is yes]
    sequence:
      - trigger: transferor -> transferee REFER
        as: refer
        where: last-try is yes
        check: [*refer-values, *replaces-values]
      - step: transferee -> transferor 2xx to refer
        expected: the transferee accepts the REFER
      - *notifications
      - trigger: transferor -> transferee REFER
        after: refer
        as: abort
        where: challenged is no and asks-for is abort
        check:
          - that: Refer-To.uri same-party $refer.Refer-To.uri
            basis: ims
            clause: TS 24.629 4.5.2.1
            expected: the abort names the same target, {$refer.Refer-To.uri}
      - step: transferee -> transferor final to abort
        expected: the transferee answers the abort
