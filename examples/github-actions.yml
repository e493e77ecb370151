# Save as .github/workflows/contact.yml, in a repository that has OCHS as a submodule.
name: Contact tasks
on: [push, pull_request]
jobs:
  campaign:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v5
        with:
          submodules: true
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: pip install ./third_party/ochs
      - run: ochs eval scenarios/*.toml --trials 50 --min-success 0.96 --junit results/junit.xml --out results
      - if: ${{ !cancelled() && hashFiles('results/campaign.json') }}
        run: ochs report results
      - if: ${{ !cancelled() }}
        uses: actions/upload-artifact@v5
        with:
          name: campaign
          path: results
