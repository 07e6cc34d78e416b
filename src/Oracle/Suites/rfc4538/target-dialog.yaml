id: rfc4538/target-dialog
title: Target-Dialog names the original call, with the tags as the recipient sees them
iut: transferor
clause: RFC 4538 3
basis: rfc
notes: TS 101 594-2 prints the tags in the sender's order, so that order is only a deviation.
sequence:
  - each: transferor -> transferee REFER
    where: Target-Dialog is present
    check:
      - that: Target-Dialog.valid is yes
        clause: RFC 4538 7
        expected: Target-Dialog follows its grammar
        observed: Target-Dialog is {Target-Dialog}
      - that: Target-Dialog.names is own, swapped-tags
        if: Target-Dialog.names is present
        expected: Target-Dialog has the original call's Call-ID and both its tags
        observed: "Target-Dialog is {Target-Dialog} ({Target-Dialog.names})"
      - that: Target-Dialog.token is exactly $original.call-id
        if: status is 481 and original.established is yes
        expected: Target-Dialog names the original call, {original.call-id}
        observed: Target-Dialog is {Target-Dialog}
      - that: Target-Dialog.names is own
        if: Target-Dialog.names is own, swapped-tags
        basis: should
        expected: local-tag is the transferee's tag, and remote-tag the transferor's
        observed: they are the other way round
      - that: Require lists tdialog
        if: in-dialog is no
        basis: should
        expected: "the REFER has Require: tdialog"
        observed: Require is {Require}
      - that: original.supported lists tdialog
        if: original.gruu is no and original.established is yes
        basis: should
        expected: Target-Dialog is used only if the transferee supports it
        observed: the transferee's Supported is {original.supported}
