id: rfc3892/referred-by-well-formed
title: A REFER has at most one Referred-By, with a valid URI
iut: transferor
clause: RFC 3892 3
basis: rfc
sequence:
  - each: transferor -> transferee REFER
    where: Referred-By is present
    check:
      - that: Referred-By.count is 1
        clause: RFC 3892 2.1
        expected: the REFER has at most one Referred-By
        observed: it has {Referred-By.count}
      - that: Referred-By.uri.valid is yes and Referred-By.needs-brackets is no
        expected: Referred-By holds a valid URI, in angle brackets if it has parameters
        observed: Referred-By is {Referred-By}
---
id: rfc3892/referred-by-copied
title: The transferee copies Referred-By into the new INVITE
iut: transferee
clause: RFC 3892 2.2
basis: rfc
notes: >-
  The URIs are compared, so added brackets do no harm. The rule covers sip and sips targets. For a server that places the
  call itself, and for a transferor who asked for privacy, a missing copy is a deviation.
sequence:
  - trigger: transferor -> transferee REFER
    as: refer
    where: last-try is yes and Referred-By.uri.valid is yes and Refer-To.uri.scheme is sip, sips
  - each: transferee -> target INVITE on new
    where: in-dialog is no
    check:
      - that: Referred-By.uri same-uri $refer.Referred-By.uri
        if: third-party is no and $refer.private is no
        expected: &copied the INVITE has the REFER's Referred-By, {$refer.Referred-By.uri}
        observed: &seen Referred-By is {Referred-By}
      - that: Referred-By.uri same-uri $refer.Referred-By.uri
        if: third-party is yes or $refer.private is yes
        basis: should
        expected: *copied
        observed: *seen
      - that: From.uri same-party $refer.To.uri or P-Asserted-Identity.uri same-party $refer.To.uri or From.uri.user is anonymous
        if: third-party is no
        basis: should
        expected: the transferee shows the target the identity that the transferor knows, {$refer.To.uri}
        observed: From is {From.uri}
---
id: rfc3892/proxy-keeps-referred-by
title: A proxy leaves Referred-By as it is
iut: intermediary
clause: RFC 3892 3
basis: rfc
notes: >-
  A back-to-back server is not bound by this, and an AS or a privacy service may have reason to change the header. So a proxy
  is not judged when the request passed nodes behind it that the tap does not see.
given: back-to-back is no and role is intermediary and swaps-refer-to is no
sequence:
  - each: any -> intermediary REFER|INVITE on refer|new
    as: received
    where: Referred-By is present and private is no
    then:
      - optional: intermediary -> any REFER|INVITE to received
        where: hidden-hops is no
        check:
          - that: Referred-By.uri same-uri $received.Referred-By.uri
            expected: Referred-By is still {$received.Referred-By.uri}
            observed: Referred-By is {Referred-By}
