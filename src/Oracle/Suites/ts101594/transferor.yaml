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
      recipient's view. CASE A and CASE B differ only in 200 against 202, so one sequence serves both. In all four purposes,
      a transfer that does not succeed, or in which a NOTIFY is refused, gives a result only if the UE fails.
    given:
      - kind is blind
      - &subscribing [subscribed is yes or accepted is no, original.established is yes]
    passes-if: &successful outcome is completed and subscription.refused is no and subscription.cut-short is no
    sequence:
      - trigger: transferor -> transferee REFER
        as: refer
        where: &succeeds-or-is-spoilt
          - last-try is yes
          - >-
            outcome is completed
            or status is 400, 404, 481 and to-contact is no
            or status is 481 and Target-Dialog.names is wrong-tags, missing-tags, other-call
            or new.status is 481 and Refer-To.names is swapped-tags, wrong-tags, missing-tags, other-call
        check: &refer-values
          - &to-contact
            that: to-contact is yes
            basis: ims
            clause: TS 24.629 4.5.2.1
            expected: the Request-URI is the transferee's Contact, {original.contact}
            observed: the Request-URI is {Request-URI}
          - &method
            that: Refer-To.method is invite
            basis: should
            expected: Refer-To carries method=invite
            observed: Refer-To is {Refer-To}
          - that: Referred-By.uri same-party $From.uri, $P-Preferred-Identity.uri, $P-Asserted-Identity.uri and Referred-By is present
            basis: should
            expected: Referred-By names the transferor
            observed: Referred-By is {Referred-By}
          - &target-dialog
            that: Target-Dialog is present
            if: original.gruu is yes and Require lacks explicitsub, nosub
            basis: ims
            clause: TS 24.629 4.5.2.1
            expected: a REFER to a GRUU goes outside the dialog, with Target-Dialog
            observed: the REFER has no Target-Dialog
          - &names-session-1
            that: Target-Dialog.names is own, swapped-tags
            if: Target-Dialog.names is present
            clause: RFC 4538 3
            expected: Target-Dialog names session 1
            observed: "Target-Dialog is {Target-Dialog} ({Target-Dialog.names})"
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
            within: 32s
            clause: RFC 6665 4.1.3
            expected: the transferor answers the NOTIFY
          - optional: transferor -> transferee final to notify
            where: # a NOTIFY that is faulty, or has no live subscription, may be refused
              - status is not 200 and challenged is no
              - $notify.subscription is live and $notify.tags-match is yes
              - $notify.Event.token is exactly refer and $notify.Event.count is 1 and $notify.id-matches is yes
              - $notify.Event.id is present or $notify.needs-id is no
              - $notify.Subscription-State.count is 1 and $notify.Subscription-State.valid is yes
              - $notify.sipfrag.flaw is absent and $notify.Contact is present
            check:
              - that: status is 200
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
      The transferor need not send a BYE once the transferee has sent one.
    given: [kind is assured, *subscribing]
    passes-if: *successful
    sequence:
      - trigger: transferor -> transferee REFER
        as: refer
        where: *succeeds-or-is-spoilt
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
      when the target's BYE comes, which no protocol rule fixes. A Refer-To that may be an alias of the target gives no pass.
    given: [kind is consultative, *subscribing, consultation.established is yes]
    passes-if: [*successful, $refer.Refer-To.address is not other]
    sequence:
      - trigger: transferor -> transferee REFER
        as: refer
        where: *succeeds-or-is-spoilt
        check:
          - *refer-values
          - &replaces-values
            - that: Refer-To.names is own
              if: Refer-To.names is present
              clause: RFC 3891 3
              expected: Replaces names the consultation call, with the target's tag as to-tag and the transferor's as from-tag
              observed: "Replaces is {Refer-To.uri.Replaces} ({Refer-To.names})"
            - that: Refer-To.stranger is no
              basis: ims
              clause: TS 24.629 4.5.2.1
              expected: Refer-To names the party of session 2, {consultation.target}
              observed: it names {Refer-To.uri}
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
                check:
                  - that: status is 200
                    if: $bye2.crossed is no and $bye2.tags-match is yes and challenged is no and loss-suspected is no
                    basis: should
                    expected: the BYE is answered with 200
                    observed: the answer is {start-line}

  - id: ts101594/ECT_U01_004
    title: Consultative transfer, cancelled by the transferor
    selection: PICS 4.5.1/1 AND PICS 4.6.1/3 AND PICS 4.6.1/6
    notes: The method is compared without regard to case. An assured transfer's abort is judged by ts24629/abort.
    given: [kind is consultative, aborted is yes, original.established is yes, consultation.established is yes]
    passes-if: $abort.status is at most 299 and $refer.Refer-To.address is not other and subscription.refused is no
    sequence:
      - trigger: transferor -> transferee REFER
        as: refer
        where: last-try is yes
        check: [*to-contact, *method, *target-dialog, *names-session-1, *replaces-values]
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
          - *to-contact
          - *target-dialog
      - step: transferee -> transferor final to abort
        expected: the transferee answers the abort
