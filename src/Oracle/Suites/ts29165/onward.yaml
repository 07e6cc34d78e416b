id: ts29165/onward-refer
title: The REFER that leaves the transferor's AS has what another operator's network expects
iut: transferor-as
clause: TS 29.165 table B.13.1
basis: should
notes: >-
  TS 29.165 binds an interface between operators. A tap cannot tell that a hop is one, and the operators may agree otherwise,
  so a fault is a deviation.
given: serves is not transferee
sequence:
  - trigger: transferor -> transferor-as REFER
    as: received
    where: last-try is yes
  - trigger: transferor-as -> transferee REFER to received
    where: in-dialog is yes
    check:
      - that: Referred-By is present
        if: $received.private is no
        expected: the REFER has Referred-By, even if the UE left it out
      - that: Privacy is present
        if: Referred-By is present and original.private is yes
        expected: the REFER has Privacy, since the original call asked for privacy
      - that: Refer-To.uri.Expires is present
        if: $received.Refer-To.uri.Expires is present
        clause: TS 29.165 12.13.2
        expected: Refer-To keeps its Expires
        observed: Refer-To is {Refer-To}
---
id: ts29165/onward-invite
title: The new INVITE that leaves the transferor's AS has what another operator's network expects
iut: transferor-as
clause: TS 29.165 table B.7.1
basis: should
notes: As for the REFER, a fault is a deviation. That Require names replaces is inferred from clause 12.13.1.
given: serves is not transferee
sequence:
  - trigger: transferor -> transferor-as REFER
    as: refer
    where: last-try is yes
  - trigger: transferor-as -> target INVITE on new
    where: in-dialog is no
    check:
      - that: Referred-By is present
        if: $refer.private is no and original.private is no
        expected: the INVITE has Referred-By
      - that: Require lists replaces
        if: Replaces is present
        expected: "an INVITE with Replaces has Require: replaces"
        observed: Require is {Require}
