# The five charts differ in the kind of transfer and in who placed the call. Where the transferor's BYE stands is what
# makes a transfer blind or assured, so one sequence serves all.
title: ${kind} transfer at the transferor's AS; the ${caller} placed the call
iut: transferor-as
clause: TS 186 015-2 5.2.1; TS 24.629 4.5.2.4
basis: ims
selection: PICS ${item} AND NOT (PICS 1/4 OR PICS 1/5)
notes: >-
  Any 2xx accepts the REFER. Any URI that does not name the target counts as an ECT Session Identifier URI.
  Replaces names session 2, and may either travel through the transferee or be put in by the AS.
  A transfer that does not succeed gives a result only if the AS broke it. The first NOTIFY,
  the transferee's hold and the ringing need not come, but the AS must pass on those that do.
  There is no pass until the transferor's calls are released. The chart has the target release session 2 and the prose the
  transferor, so either may. The BYE that ends the new call comes after the transfer is decided, and is not judged.
variants:
  - { id: ts186015/ECT_N01_001, kind: Assured, caller: transferor, item: 1/2 }
  - { id: ts186015/ECT_N01_002, kind: Assured, caller: transferee, item: 1/2 }
  - { id: ts186015/ECT_N01_003, kind: Blind, caller: transferor, item: 1/1 }
  - { id: ts186015/ECT_N01_004, kind: Blind, caller: transferee, item: 1/1 }
  - { id: ts186015/ECT_N01_005, kind: Consultative, caller: transferor, item: 1/3 }
given:
  - kind is ${kind} and original.placed-by is ${caller} and original.held is yes
  - subscribed is yes or accepted is no
  - third-party is no and aborted is no and serves is not transferee
passes-if:
  - outcome is completed and subscription.cut-short is no and original.released is yes
  - kind is not consultative or consultation.released is yes
sequence:
  - trigger: transferor -> transferor-as REFER
    as: refer1
    where: last-try is yes
  - trigger: transferor-as -> transferee REFER to refer1
    as: refer2
    where: Referred-By.masked is no or declared is yes # the transferee's network may hide both URIs
    check:
      - that: Refer-To.uri not same-party $refer1.Refer-To.uri
        if: &completed outcome is completed # the rows that cannot break a transfer count only when it succeeds
        expected: Refer-To holds an ECT Session Identifier URI in place of the target
        observed: Refer-To is still {Refer-To.uri}
      - that: Refer-To.method is invite
        if: [*completed, $refer1.Refer-To.method is invite]
        basis: should
        expected: Refer-To keeps method=invite
        observed: Refer-To is {Refer-To}
      - that: Referred-By is present and Referred-By.uri same-party $refer1.Referred-By.uri, $refer1.From.uri, $refer1.P-Asserted-Identity.uri
        if: [*completed, $refer1.Referred-By is present and $refer1.private is no]
        expected: Referred-By names the transferor
        observed: Referred-By is {Referred-By}
      - that: Refer-To.uri.Require lists replaces
        if: [kind is consultative, *completed, Refer-To.uri.Replaces is present and $refer1.Refer-To.uri.Require lists replaces]
        expected: Require=replaces travels with Replaces
        observed: Refer-To carries only Replaces
  - step: transferee -> transferor-as 2xx to refer2
    expected: the transferee accepts the REFER
    then:
      - step: transferor-as -> transferor final to refer1
        expected: the AS tells the transferor that the REFER was accepted
        check:
          - that: status is at most 299
            expected: the AS passes the acceptance on
            observed: it answers {start-line}
  - optional: transferee -> transferor-as INVITE on original
    if: ["kind is assured, consultative", *completed]
    after: refer2
    as: hold
    where: call-over is no and challenged is no
    then:
      - step: transferor-as -> transferor INVITE to hold
        as: held
        basis: should
        expected: the AS passes the transferee's hold on
        then:
          - optional: transferor -> transferor-as 2xx to held
            then:
              - step: transferor-as -> transferee final to hold
                basis: should
                expected: the AS passes the answer to the hold back
  - optional: transferee -> transferor-as NOTIFY
    if: *completed
    after: refer2
    as: trying
    where: sipfrag.result is progress
    then:
      - step: transferor-as -> transferor NOTIFY
        after: refer1
        as: told
        where: sipfrag.result is progress
        expected: the AS passes the progress report on
        check:
          - that: Event.token is refer
            if: $trying.Event.token is refer
            expected: "the NOTIFY has Event: refer"
            observed: Event is {Event}
          - that: Content-Type.token is message/sipfrag
            if: $trying.Content-Type.token is message/sipfrag
            expected: the body is message/sipfrag
            observed: Content-Type is {Content-Type}
        then:
          - optional: transferor -> transferor-as 2xx to told
            then:
              - step: transferor-as -> transferee final to trying
                expected: the AS answers the NOTIFY
  - step: transferee -> transferor-as INVITE on new
    after: refer2
    as: invite3
    where: challenged is no
    expected: the transferee calls the ECT Session Identifier URI
  - optional: transferor-as -> transferee 404|410|481|604 to invite3
    # Elsewhere than on ISC, such a refusal may be the registrar's answer for the target.
    if: $refer2.returned is yes and $refer2.hidden-hops is no and $invite3.Request-URI same-party $refer2.Refer-To.uri and swaps-refer-to is yes
    check:
      - that: status is at most 399
        if: $invite3.passed-on is no
        expected: the AS sends the call for its own URI on to the target, {$refer1.Refer-To.uri}
        observed: it answers {start-line} itself
  - step: transferor-as -> target INVITE to invite3
    as: invite4
    expected: the AS passes the new call on
    check:
      - that: >-
          Request-URI same-party $refer1.Refer-To.uri
          or History-Info names $refer1.Refer-To.uri or Diversion names $refer1.Refer-To.uri
          or P-Called-Party-ID names $refer1.Refer-To.uri or first-uri same-party $refer1.Refer-To.uri
          or to-device is yes and To.uri same-party $refer1.Refer-To.uri or to-target-contact is yes or by-dial-plan is yes
        if: $invite3.Request-URI same-party $refer2.Refer-To.uri
        expected: the INVITE goes to the target, {$refer1.Refer-To.uri}
        observed: it goes to {Request-URI}
      - that: Replaces is present
        if:
          - kind is consultative
          - $invite3.Replaces is present or $refer2.Refer-To.uri.Replaces is absent
        expected: the INVITE to the target carries Replaces
        observed: it has no Replaces
      - that: Replaces.untranslated is no and Replaces.token is exactly $consultation.onward-id, $refer1.Refer-To.uri.Replaces.token, $invite3.Replaces.token
        if: [kind is consultative, status is 481 and Replaces is present and consultation.onward-id is present]
        expected: Replaces names session 2 as the target knows it, {consultation.onward-id}
        observed: Replaces is {Replaces}
  - optional: target -> transferor-as 180 to invite4
    if: *completed
    then:
      - step: transferor-as -> transferee 1xx to invite3
        until: transferor-as -> transferee final to invite3
        basis: should
        expected: the AS passes the ringing on
  - step: target -> transferor-as 2xx to invite4
    as: answer4
    where: flaws is absent or outcome is completed # a malformed answer may be dropped
    expected: the target answers the new call
    then:
      - step: transferor-as -> transferee final to invite3
        as: answer3
        expected: the AS passes the target's answer on
        check:
          - that: status is at most 299 or cancelled is yes or before-answer is yes
            expected: the AS tells the transferee that the target answered
            observed: it answers {start-line}
      - step: transferee -> transferor-as ACK on new
        if: $answer3.status is at most 299
        where: CSeq.number is $answer3.CSeq.number
        expected: the transferee acknowledges the answer
        then:
          - step: transferor-as -> target ACK on new
            after: answer4
            where: CSeq.number is $answer4.CSeq.number
            expected: the AS passes the ACK on
  - step: transferee -> transferor-as NOTIFY
    if: subscription.cut-short is no
    after: refer2
    as: success
    where: sipfrag.result is success
    expected: the transferee reports success in a NOTIFY
    then:
      - either:
          passed on:
            - step: transferor-as -> transferor NOTIFY
              as: told
              where: sipfrag.result is success
              expected: the AS passes the report of success on to the transferor
              check:
                - that: Event.token is refer
                  if: $success.Event.token is refer
                  expected: "the NOTIFY has Event: refer"
                  observed: Event is {Event}
                - that: Content-Type.token is message/sipfrag
                  if: $success.Content-Type.token is message/sipfrag
                  expected: the body is message/sipfrag
                  observed: Content-Type is {Content-Type}
              then:
                - optional: transferor -> transferor-as 2xx to told
                  then:
                    - step: transferor-as -> transferee final to success
                      expected: the AS answers the NOTIFY
          already reported:
            - trigger: transferor-as -> transferor NOTIFY
              before: success
              where: sipfrag.result is success
  - optional: transferor -> transferor-as BYE on original
    if: *completed
    after: refer1
    as: bye
    where: challenged is no
    then:
      - either:
          passed on:
            - step: transferor-as -> transferee BYE on original
              as: onward
              expected: the AS passes the transferor's BYE on
            - optional: transferee -> transferor-as final to onward
              then:
                - step: transferor-as -> transferor final to bye
                  expected: the AS answers the BYE
          already released:
            - trigger: any -> any BYE on original
              after: refer1
              where: call-over is yes
  - optional: target -> transferor-as BYE on consultation
    if: [kind is consultative, *completed]
    after: refer1
    as: bye
    where: challenged is no
    then:
      - either:
          passed on:
            - step: transferor-as -> transferor BYE on consultation
              as: onward
              expected: the AS passes the target's BYE on
            - optional: transferor -> transferor-as final to onward
              then:
                - step: transferor-as -> target final to bye
                  expected: the AS answers the BYE
          already released:
            - trigger: any -> any BYE on consultation
              after: refer1
              where: call-over is yes
  - optional: transferor -> transferor-as BYE on consultation
    if: [kind is consultative, *completed]
    after: refer1
    as: bye
    where: challenged is no
    then:
      - either:
          passed on:
            - step: transferor-as -> target BYE on consultation
              as: onward
              expected: the AS passes the transferor's BYE for session 2 on
            - optional: target -> transferor-as final to onward
              then:
                - step: transferor-as -> transferor final to bye
                  expected: the AS answers the BYE
          already released:
            - trigger: any -> any BYE on consultation
              after: refer1
              where: call-over is yes
