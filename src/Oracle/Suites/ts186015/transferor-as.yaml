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
variants:
  - { id: ts186015/ECT_N01_001, kind: Assured, caller: transferor, item: 1/2 }
  - { id: ts186015/ECT_N01_002, kind: Assured, caller: transferee, item: 1/2 }
  - { id: ts186015/ECT_N01_003, kind: Blind, caller: transferor, item: 1/1 }
  - { id: ts186015/ECT_N01_004, kind: Blind, caller: transferee, item: 1/1 }
  - { id: ts186015/ECT_N01_005, kind: Consultative, caller: transferor, item: 1/3 }
given:
  - kind is ${kind} and original.placed-by is ${caller} and original.held is yes
  - outcome is completed and subscribed is yes and third-party is no
sequence:
  - trigger: transferor -> transferor-as REFER
    as: refer1
    where: last-try is yes
  - trigger: transferor-as -> transferee REFER to refer1
    as: refer2
    check:
      - that: Refer-To.uri not same-party $refer1.Refer-To.uri
        expected: Refer-To holds an ECT Session Identifier URI in place of the target
        observed: Refer-To is still {Refer-To.uri}
      - that: Refer-To.method is invite
        if: $refer1.Refer-To.method is invite
        basis: should
        expected: Refer-To keeps method=invite
        observed: Refer-To is {Refer-To}
      - that: Referred-By is present and Referred-By.uri same-party $refer1.Referred-By.uri, $refer1.From.uri, $refer1.P-Asserted-Identity.uri
        if: $refer1.Referred-By is present and $refer1.private is no
        expected: Referred-By names the transferor
        observed: Referred-By is {Referred-By}
  - step: transferee -> transferor-as 2xx to refer2
    expected: the transferee accepts the REFER
  - step: transferor-as -> transferor 2xx to refer1
    expected: the AS tells the transferor that the REFER was accepted
  - optional: transferee -> transferor-as NOTIFY
    after: refer2
    as: trying
    where: sipfrag.result is progress
    then:
      - step: transferor-as -> transferor NOTIFY
        after: refer1
        where: sipfrag.result is progress
        expected: the AS passes the progress report on
  - step: transferee -> transferor-as INVITE on new
    after: refer2
    as: invite3
    expected: the transferee calls the ECT Session Identifier URI
  - step: transferor-as -> target INVITE to invite3
    as: invite4
    expected: the AS passes the new call on
    check:
      - that: Request-URI same-party $refer1.Refer-To.uri or retargeted is yes
        if: $invite3.Request-URI same-party $refer2.Refer-To.uri
        expected: the INVITE goes to the target, {$refer1.Refer-To.uri}
        observed: it goes to {Request-URI}
      - that: Replaces is present
        if:
          - kind is consultative
          - $invite3.Replaces is present or $refer2.Refer-To.uri.Replaces is absent
        expected: the INVITE to the target carries Replaces
        observed: it has no Replaces
  - step: target -> transferor-as 2xx to invite4
    expected: the target answers the new call
  - step: transferor-as -> transferee 2xx to invite3
    expected: the AS passes the target's answer on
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
              where: sipfrag.result is success
              expected: the AS passes the report of success on to the transferor
          already reported:
            - trigger: transferor-as -> transferor NOTIFY
              before: success
              where: sipfrag.result is success
  - optional: transferor -> transferor-as BYE on original
    after: refer1
    as: bye
    where: challenged is no
    then:
      - either:
          passed on:
            - step: transferor-as -> transferee BYE on original
              expected: the AS passes the transferor's BYE on
          already released:
            - trigger: any -> any BYE on original
              after: refer1
              where: call-over is yes
