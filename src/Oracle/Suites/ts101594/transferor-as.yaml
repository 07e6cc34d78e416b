id: ts101594/ECT_N01_001
title: Assured transfer at the transferor's AS; the transferor placed the call
iut: transferor-as
clause: TS 101 594-2 5.2.2; TS 24.629 4.5.2.4
basis: ims
selection: PICS 4.5.1/2 AND PICS 4.7.1/2 AND NOT (PICS 4.7.1/4 OR PICS 4.7.1/5)
notes: >-
  No source gives the ECT Session Identifier URI a syntax, so any URI that does not name the target counts as one.
  A server that answers the REFER itself is judged as the notifier instead.
  A transfer that does not succeed gives a result only if the AS broke it. The first NOTIFY,
  the transferee's hold and the ringing need not come, but the AS must pass on those that do.
  There is no pass until the original call is released.
given:
  - kind is assured and original.placed-by is transferor and original.held is yes
  - subscribed is yes or accepted is no
  - third-party is no and aborted is no and serves is not transferee
passes-if: outcome is completed and subscription.cut-short is no and original.released is yes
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
    if: *completed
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
          - that: Subscription-State.token is active, pending and Subscription-State.expires is present
            if: $trying.Subscription-State.expires is present
            expected: Subscription-State keeps its state and expires
            observed: Subscription-State is {Subscription-State}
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
                - that: Subscription-State.token is terminated and Subscription-State.reason is noresource
                  if: $success.Subscription-State.reason is noresource
                  expected: Subscription-State is terminated;reason=noresource
                  observed: Subscription-State is {Subscription-State}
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
