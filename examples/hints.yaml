# ecttrace analyze traces/reports/report-twilio-refer-to-form.pcap --hints examples/hints.yaml
- id: our-trunk-wants-tel
  explains: refer-refused
  status: 403
  sequence:
    - step: transferor -> transferee REFER
      where: destination-host is 198.51.100.5 and Refer-To.uri.scheme is not tel
      as: refer
  text: Our trunk takes only a tel URI in Refer-To, and this one is {$refer.Refer-To.uri}.
