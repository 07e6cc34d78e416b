id: ts24629/refer-addressing
title: The REFER goes to the transferee's Contact, outside the dialog if that is a GRUU
iut: transferor
clause: TS 24.629 4.5.2.1
basis: ims
notes: A REFER that requires explicitsub or nosub may stay in the dialog (RFC 7647 4).
given: original.established is yes
sequence:
  - each: transferor -> transferee REFER
    where: asks-for is transfer
    check:
      - that: to-contact is yes
        expected: the Request-URI is the transferee's Contact, {original.contact}
        observed: the Request-URI is {Request-URI}
      - that: Target-Dialog is present and in-dialog is no
        if: original.gruu is yes and Require lacks explicitsub, nosub
        expected: a REFER to a GRUU goes outside the dialog, with Target-Dialog
        observed: "in the dialog: {in-dialog}; Target-Dialog: {Target-Dialog}"
      - that: in-dialog is yes
        if: original.gruu is no
        expected: the REFER is in the call's dialog, since the transferee's Contact is no GRUU
        observed: it has no To tag
---
id: ts24629/consultative-refer-to
title: A consultative Refer-To gives the target's public address and requires Replaces
iut: transferor
clause: TS 24.629 4.5.2.1
basis: ims
notes: Plain SIP prefers the target's Contact (RFC 5589 7.3), so under the sip profile this is only a deviation. The target's GRUU is allowed (TS 23.228 5.11.6.1).
given: kind is consultative
sequence:
  - trigger: transferor -> transferee REFER
    where: asks-for is transfer
    check:
      - that: Refer-To.uri.Require lists replaces
        expected: Refer-To carries Require=replaces
        observed: Refer-To carries only Replaces
      - that: Refer-To.address is not contact
        if: Refer-To.address is present and Refer-To.uri.gr is absent
        expected: Refer-To gives the target's public address, {consultation.target}
        observed: it gives the target's Contact, {Refer-To.uri}
      - that: Refer-To.stranger is no
        expected: Refer-To names the party of the consultation call, {consultation.target}
        observed: it names {Refer-To.uri}
---
id: ts24629/privacy
title: A transferor who asked for privacy asks for it again with Referred-By
iut: transferor
clause: TS 24.629 4.5.2.1
basis: ims
notes: This is the only check on the interaction with OIR, because the sources of this suite confirm no other.
given: original.private is yes
sequence:
  - each: transferor -> transferee REFER
    where: Referred-By is present and asks-for is transfer
    check:
      - that: Privacy lists user
        expected: "the REFER has Privacy: user, since the original call asked for privacy"
        observed: Privacy is {Privacy}
---
id: ts24629/no-emergency-transfer
title: The caller of an emergency call does not transfer it
iut: transferor
clause: TS 24.629 4.5.2.1
basis: ims
notes: An emergency call is known by its service URN. A tap cannot tell which dialled numbers the UE takes for emergency numbers.
given: original.placed-by is transferor
sequence:
  - trigger: transferor -> transferee REFER
    where: asks-for is transfer
    check:
      - that: original.emergency is no
        expected: an emergency call is not transferred
        observed: the original call was placed to urn:service:sos
---
id: ts24629/abort
title: The REFER that cancels an attempt names the same target, in the same dialog
iut: transferor
clause: TS 24.629 4.5.2.1
basis: ims
given: aborted is yes
sequence:
  - trigger: transferor -> transferee REFER
    as: refer
    where: last-try is yes
  - trigger: transferor -> transferee REFER
    where: asks-for is abort
    check:
      - that: Refer-To.uri same-party $refer.Refer-To.uri
        expected: the abort names the same target, {$refer.Refer-To.uri}
      - that: Call-ID is exactly $refer.Call-ID
        expected: the abort is in the first REFER's dialog
      - that: to-contact is yes
        if: original.established is yes
        expected: the Request-URI is the transferee's Contact, {original.contact}
        observed: the Request-URI is {Request-URI}
      - that: Target-Dialog is present
        if: $refer.Target-Dialog is present
        expected: the abort has Target-Dialog, as the first REFER had
