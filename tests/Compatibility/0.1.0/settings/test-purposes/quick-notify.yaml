# A test purpose of your own: ecttrace analyze calls.pcap --tp-dir examples/test-purposes
# See docs/test-purposes.md for the language and docs/vocabulary.md for its words.

# The part before the slash is the suite, which --suite and a PICS file can name.
id: mylab/quick-notify
title: The transferee reports progress within two seconds
iut: transferee

# 'test' fails under every profile. The clause is what a finding cites.
basis: test
clause: Lab rule 7

# Unless this is known to hold, there is no result.
given:
  - subscribed is yes

sequence:
  # The stimulus.
  - trigger: transferor -> transferee REFER

  # The reaction. Its absence fails only if the capture shows two seconds of silence.
  - step: transferee -> transferor NOTIFY
    within: 2s
    check:
      - that: Subscription-State is present
        expected: the NOTIFY gives the state of the subscription
