id: ts24629/as-hides-target
title: The transferor's AS puts its own URI in Refer-To, and keeps the transferor in Referred-By
iut: transferor-as
clause: TS 24.629 4.5.2.4
basis: ims
notes: >-
  What the ETSI test purposes expect of the AS, for a transfer of any kind and outcome. The AS may refuse the REFER
  instead: barring and subscription data are invisible to a tap. No source of this suite confirms that it must add or repair
  Referred-By, or how it treats a call that is transferred again beyond swapping Refer-To anew. The transferee's network may
  hide both Refer-To and Referred-By (TS 23.228 5.11.6.1), so a server that does is not taken for the transferor's AS unless it is declared.
given: serves is not transferee
sequence:
  - trigger: transferor -> transferor-as REFER
    as: refer1
    where: last-try is yes
  - trigger: transferor-as -> transferee REFER to refer1
    where: Referred-By.masked is no or declared is yes
    check:
      - that: Refer-To.uri not same-party $refer1.Refer-To.uri
        expected: Refer-To holds an ECT Session Identifier URI in place of the target
        observed: Refer-To is still {Refer-To.uri}
      - that: Referred-By is present and Referred-By.uri same-party $refer1.Referred-By.uri, $refer1.From.uri, $refer1.P-Asserted-Identity.uri
        if: $refer1.Referred-By is present and $refer1.private is no
        expected: Referred-By names the transferor
        observed: Referred-By is {Referred-By}
---
id: ts24629/as-maps-new-call
title: The transferor's AS sends the new call on to the real target, and stays in its path
iut: transferor-as
clause: TS 24.629 4.5.2.4
basis: ims
notes: A Contact that the target has registered is the target. Barring may refuse the call, but the AS must know its own URI.
given: serves is not transferee
sequence:
  - trigger: transferor -> transferor-as REFER
    as: refer1
    where: last-try is yes
  - trigger: transferor-as -> transferee REFER to refer1
    as: refer2
  - trigger: transferee -> transferor-as INVITE on new
    as: invite3
    where: Request-URI same-party $refer2.Refer-To.uri
  - optional: transferor-as -> transferee 404|410|481|604 to invite3
    # Elsewhere than on ISC, such a refusal may be the registrar's answer for the target.
    if: $refer2.returned is yes and $refer2.hidden-hops is no and swaps-refer-to is yes
    check:
      - that: status is at most 399
        if: $invite3.passed-on is no
        expected: the AS sends the call for its own URI on to the target, {$refer1.Refer-To.uri}
        observed: it answers {start-line} itself
  - optional: transferor-as -> target INVITE to invite3
    check:
      - that: >-
          Request-URI same-party $refer1.Refer-To.uri
          or History-Info names $refer1.Refer-To.uri or Diversion names $refer1.Refer-To.uri
          or P-Called-Party-ID names $refer1.Refer-To.uri or first-uri same-party $refer1.Refer-To.uri
          or to-device is yes and To.uri same-party $refer1.Refer-To.uri or to-target-contact is yes or by-dial-plan is yes
        expected: the INVITE goes to the target, {$refer1.Refer-To.uri}
        observed: it goes to {Request-URI}
      - that: Replaces is present
        if:
          - kind is consultative
          - $invite3.Replaces is present or $refer2.Refer-To.uri.Replaces is absent
        expected: the INVITE to the target carries Replaces
        observed: it has no Replaces
      - that: Record-Route is present or back-to-back is yes
        basis: should
        clause: TS 24.629 4.2.1
        expected: the AS stays in the path of the new call
        observed: it is a proxy, and the INVITE has no Record-Route
---
id: ts24629/as-reports-result
title: The transferor's AS passes the result on to the transferor
iut: transferor-as
clause: TS 24.629 4.5.2.4
basis: ims
given: subscribed is yes and subscription.dropped is no and third-party is no and aborted is no and serves is not transferee
sequence:
  - trigger: transferee -> transferor-as NOTIFY
    as: result
    where: sipfrag.result is success, failure
  - either:
      passed on:
        - check:
            - that: $result.passed-on is yes
              if: # a NOTIFY that is faulty, or has no live subscription, may be refused
                - $result.status is at least 300 and $result.challenged is no
                - $result.subscription is live and $result.tags-match is yes
                - $result.Event.token is exactly refer and $result.Event.count is 1 and $result.id-matches is yes
                - $result.Event.id is present or $result.needs-id is no
                - $result.Subscription-State.count is 1 and $result.Subscription-State.valid is yes
                - $result.sipfrag.flaw is absent and $result.Contact is present
              expected: the AS takes the report of {$result.sipfrag.result}, and passes it on
              observed: it answers {$result.status} itself
        - step: transferor-as -> transferor NOTIFY
          where: sipfrag.result is $result.sipfrag.result
          expected: the AS passes the report of {$result.sipfrag.result} on to the transferor
      already reported:
        - trigger: transferor-as -> transferor NOTIFY
          before: result
          where: sipfrag.result is $result.sipfrag.result
      the AS took over:
        - trigger: transferor-as -> any INVITE on original|consultation|new
          where: $result.sipfrag is 420
---
id: ts24629/transferee-as-forwards
title: The transferee's AS either refuses the REFER or passes it on whole
iut: transferee-as
clause: TS 24.629 A.1
basis: should
notes: >-
  It applies to a node that the node file declares. It is based on example flows only, so a fault is a deviation. Whether the
  user may be transferred is invisible to a tap, and no source confirms that the AS must repair Referred-By. It may
  put URIs of its own in Refer-To and Referred-By (TS 23.228 5.11.6.1), if the new call then comes back to it.
given: third-party is no
sequence:
  - trigger: transferor -> transferee-as REFER
    as: received
    where: last-try is yes
  - trigger: transferee-as -> transferee REFER to received
    check:
      - that: Refer-To.uri same-party $received.Refer-To.uri or Referred-By.masked is yes or restores-target is yes
        expected: Refer-To is passed on unchanged, or is restored in the new call
        observed: it became {Refer-To.uri}
      - that: Referred-By is present
        if: $received.Referred-By is present and $received.private is no
        expected: Referred-By is passed on
