id: rfc3515/refer-well-formed
title: A REFER has one valid Refer-To and one Contact
iut: transferor
clause: RFC 3515 2.4.1
basis: rfc
sequence:
  - each: transferor -> transferee REFER
    as: refer
    check:
      - that: Refer-To.count is 1
        expected: the REFER has exactly one Refer-To
        observed: it has {Refer-To.count}
      - that: Refer-To.uri.valid is yes
        if: Refer-To is present
        clause: RFC 3515 2.1
        expected: Refer-To holds a valid URI
        observed: Refer-To is {Refer-To}
      - that: Refer-To.needs-brackets is no
        clause: RFC 3261 20.10
        expected: a Refer-To URI with parameters or headers stands in angle brackets
        observed: Refer-To is {Refer-To}
      - that: Contact.count is 1
        clause: RFC 3515 2
        expected: the REFER has exactly one Contact
        observed: it has {Contact.count}
      - that: routable is yes
        basis: should
        clause: RFC 3261 8.1.1.8
        expected: NOTIFYs can reach the Contact
        observed: Contact is {Contact}
      - that: in-dialog is yes or Request-URI.gr is present
        if: Refer-Sub.token is false
        basis: should
        clause: RFC 4488 4
        expected: "Refer-Sub: false is sent only where the REFER cannot fork"
        observed: the REFER is outside a dialog, and not to a GRUU
      - that: flaws is absent
        basis: should
        clause: RFC 3261 25
        expected: the REFER follows the grammar
        observed: "{flaws}"
    then:
      - never: transferor -> transferee SUBSCRIBE on refer
        if: $refer.Require lists explicitsub
        clause: RFC 7614 4.4
        expected: after a REFER that requires explicitsub, the SUBSCRIBE starts a dialog of its own
