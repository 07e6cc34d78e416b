# ecttrace analyze traces/recorded --separately --waivers examples/waivers.yaml
waivers:
  - product: Linphone
    check: rfc6665/subscription-state
    finding: reason=reason=
    reason: A typing error in the last NOTIFY. Our phones accept it.

  - product: baresip v1.0
    check: rfc3515/notify-content
    finding: LF alone
    reason: Our phones read the status all the same.
