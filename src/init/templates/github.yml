[# The variables of a step that talks to the tenant as the READ, WRITE or EXPIRY client. #]
[% macro connection(tenant, client) %]
[% if not tenant.is_core %]
          AUTHZ_API_URL: ${{ vars.AUTHZ_API_URL[= tenant.variable_suffix =] }}
[% endif %]
          AUTH0_DOMAIN: ${{ vars.AUTH0_DOMAIN[= tenant.variable_suffix =] }}
[% if tenant.is_core %]
          AUTH0_AUDIENCE: ${{ vars.AUTH0_AUDIENCE[= tenant.variable_suffix =] }}
[% endif %]
          AUTH0_CLIENT_ID: ${{ secrets.ROLECALL_[= client =]_CLIENT_ID[= tenant.variable_suffix =] }}
[% if private_key %]
          CLIENT_KEY: ${{ secrets.ROLECALL_[= client =]_CLIENT_KEY[= tenant.variable_suffix =] }}
          AUTH0_CLIENT_SIGNING_KEY_PATH: /dev/fd/3 # so that the key is left in no file
[%- else %]
          AUTH0_CLIENT_SECRET: ${{ secrets.ROLECALL_[= client =]_CLIENT_SECRET[= tenant.variable_suffix =] }}
[%- endif %]
[% endmacro %]
[% set with_key = ' 3<<< "$CLIENT_KEY"' if private_key else "" %]
[# The lines that every job starts with. #]
[% macro job(name, tenant) %]
  [= name =][= tenant.job_suffix =]:
    name: [= name =][= tenant.job_suffix =]
[% if tenant.environment %]
    env:
      ROLECALL_ENV: "[= tenant.environment =]"
[% endif %]
    runs-on: ubuntu-latest
[%- endmacro %]
[% macro checkout_newest(reason) %]
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
          ref: ${{ github.ref }} # the branch as it is now, [= reason =]
[%- endmacro %]
[% macro keep_receipt(tenant) %]
      - name: Keep the receipt for `rolecall rollback`
        if: always()
        uses: actions/upload-artifact@v7
        with:
          name: rolecall-receipt[= tenant.job_suffix =]-${{ github.run_attempt }}
          path: .rolecall/receipts/*.jsonl
          include-hidden-files: true
          if-no-files-found: ignore # an apply that wrote nothing has none
          retention-days: 30 # it holds user ids
[%- endmacro %]
[% if manual_apply %]
# Reviews pull requests, applies the default branch on a manual run, and looks for drift.
[% else %]
# Reviews pull requests, applies the default branch after approval, and looks for drift.
[% endif %]
#
# To set it up, fill in ROLECALL_ARCHIVE and ROLECALL_SHA256 below.
[% for tenant in tenants %]
[% set suffix = tenant.variable_suffix %]
#
# Then[= ", for " ~ tenant.environment if tenant.environment else "" =]:
[% if tenant.is_core %]
# - Add the repository variable AUTH0_DOMAIN[= suffix =]. With a custom domain, add AUTH0_AUDIENCE[= suffix =] too.
[% else %]
# - Add the repository variables AUTHZ_API_URL[= suffix =] and AUTH0_DOMAIN[= suffix =].
[% endif %]
# - Add the repository secrets ROLECALL_READ_CLIENT_ID[= suffix =] and ROLECALL_READ_CLIENT_[= credential =][= suffix =],
#   for a machine client with only these scopes:
[= tenant.read_scopes =]
[% if manual_apply %]
# - Create the environment rolecall-apply[= tenant.job_suffix =], for the default branch only. Where GitHub offers no
#   environments, the next secrets are repository secrets, which anyone who can push can use.
[% else %]
# - Create the environment rolecall-apply[= tenant.job_suffix =], with required reviewers and for the default branch only.
#   WITHOUT REVIEWERS, EVERY MERGE IS APPLIED AT ONCE. A private repository has them only on GitHub
#   Enterprise; on other plans, write this file with `rolecall init --ci github --manual-apply`.
[% endif %]
# - Add ROLECALL_WRITE_CLIENT_ID[= suffix =] and ROLECALL_WRITE_CLIENT_[= credential =][= suffix =] to that environment,
#   for a second client that also has:
[= tenant.write_scopes =]
[% if expiry %]
# - Create the environment rolecall-expire[= tenant.job_suffix =], with no reviewers and for the default branch only.
#   Add ROLECALL_EXPIRY_CLIENT_ID[= suffix =] and ROLECALL_EXPIRY_CLIENT_[= credential =][= suffix =] to it,
#   for a third client that has the scopes of the first, and:
[= tenant.expiry_scopes =]
[% endif %]
[% endfor %]
name: rolecall

env:
[% filter indent(2, true) %][% include "settings.yml" %][% endfilter +%]

on:
  pull_request:
  push:
    branches: [main, master] # the default branch
  schedule:
    - cron: "23 5 * * *"
[% if expiry %]
    - cron: "41 * * * *" # only to remove what has expired; the drift job names it too
[% endif %]
  workflow_dispatch:
    inputs:
[% if manual_apply %]
      apply:
        description: What to apply
        type: choice
        options:
          - nothing
[% for tenant in tenants %]
          - [= tenant.manual_choice =]
[% endfor %]
        default: nothing
[% endif %]
      allow_removals:
        description: Accept more removals than max_removals
        type: boolean
        default: false
      allow_gap:
        description: Accept that some people briefly lose access that they keep
        type: boolean
        default: false

permissions: {}

# One plan and apply at a time. A newer run cancels only the review of a pull request.
concurrency:
  group: ${{ github.workflow }}-${{ github.event_name == 'schedule' && 'schedule' || github.ref }}
  cancel-in-progress: ${{ github.event_name == 'pull_request' }}

defaults:
  run:
    shell: bash

jobs:
[% for tenant in tenants %]
[% set plan = "plan" ~ tenant.job_suffix %]
[% if not loop.first %]

[% endif %]
[= job("review", tenant) =]
    if: >-
      github.event_name == 'pull_request'
      && github.event.pull_request.head.repo.full_name == github.repository
      && github.event.pull_request.user.login != 'dependabot[bot]'
    permissions:
      contents: read
      pull-requests: write # for the comment
    steps:
[% if loop.first %]
      - &checkout
        uses: actions/checkout@v7
        with:
          persist-credentials: false
          fetch-depth: 2 # a pull request is a merge commit, whose first parent is the base
      - &install
        name: Install rolecall
        run: |
[% filter indent(10, true) %][% include "install.sh" %][% endfilter +%]
          echo "$tool/bin" >> "$GITHUB_PATH"
      - &validate
        name: Validate
        run: rolecall validate --format github
[% else %]
      - *checkout
      - *install
      - *validate
[% endif %]
      # Also after a failed check: the plan explains it.
      - name: Plan
        if: ${{ !cancelled() }}
        env:
[= connection(tenant, "READ") =]
        run: |
          base=$(git rev-parse --verify 'HEAD^1')
          rolecall plan ${ROLECALL_ENV:+"--env=$ROLECALL_ENV"} --base "$base" --format markdown[= with_key =] |
            tee -a "$GITHUB_STEP_SUMMARY" > "$RUNNER_TEMP/plan.md"
[% if loop.first %]
      # Also without a plan, so that an earlier commit's plan is not taken for this one's.
[% if loop.last %]
      - name: Comment
[% else %]
      - &comment
        name: Comment
[% endif %]
        if: ${{ !cancelled() }}
        env:
          GH_TOKEN: ${{ github.token }}
          NUMBER: ${{ github.event.pull_request.number }}
          COMMIT: ${{ github.event.pull_request.head.sha }}
        run: |
          cd "$RUNNER_TEMP"
          marker="<!-- rolecall${ROLECALL_ENV:+:$ROLECALL_ENV} -->"
          log="$GITHUB_SERVER_URL/$GITHUB_REPOSITORY/actions/runs/$GITHUB_RUN_ID"
          {
            echo "$marker"
            if [ -s plan.md ]; then tail -n +2 plan.md; else echo "## rolecall${ROLECALL_ENV:+ in $ROLECALL_ENV}: ⛔ Could not plan"; fi
            printf '\nFor %s. [Log](%s)\n' "$COMMIT" "$log"
          } | jq --raw-input --slurp '{body: .}' > comment.json

          issues="repos/$GITHUB_REPOSITORY/issues"
          id=$(gh api --paginate "$issues/$NUMBER/comments" | jq --slurp --arg marker "$marker" '
            first(.[][] | select(.user.login == "github-actions[bot]" and (.body | startswith($marker)))).id')
          if [ -n "$id" ]; then
            gh api --silent --method PATCH "$issues/comments/$id" --input comment.json
          else
            gh api --silent --method POST "$issues/$NUMBER/comments" --input comment.json
          fi
[% else %]
      - *comment
[% endif %]

  # Forks and Dependabot get no secret and cannot comment. Their review is the job's summary.
[= job("diff", tenant) =]
    if: >-
      github.event_name == 'pull_request'
      && (github.event.pull_request.head.repo.full_name != github.repository
      || github.event.pull_request.user.login == 'dependabot[bot]')
    permissions:
      contents: read
    steps:
      - *checkout
      - *install
      - *validate
      - name: Compare with the base
        if: ${{ !cancelled() }}
        run: |
          base=$(git rev-parse --verify 'HEAD^1')
          rolecall diff "$base" ${ROLECALL_ENV:+"--env=$ROLECALL_ENV"} --format markdown >> "$GITHUB_STEP_SUMMARY"

[= job("plan", tenant) =]
[% if loop.first %]
    if: github.event_name == 'push' || github.event_name == 'workflow_dispatch'
[% else %]
[% set before = tenants[loop.index0 - 1] %]
    # Once [= before.environment =] is applied, or had nothing to apply.
    needs: [plan[= before.job_suffix =], apply[= before.job_suffix =]]
    if: >-
      !cancelled() && needs.plan[= before.job_suffix =].result == 'success'
      && (needs.plan[= before.job_suffix =].outputs.changes != 'true' || needs.apply[= before.job_suffix =].result == 'success')
[% endif %]
    permissions:
      contents: read
    outputs:
      changes: ${{ steps.plan.outputs.changes }}
    steps:
[% if loop.first %]
      - name: Stop on any other branch
        if: github.ref != format('refs/heads/{0}', github.event.repository.default_branch)
        run: |
          echo "::error::Only the default branch is applied."
          exit 1
[% endif %]
      - *checkout
      - *install
      - name: Plan
        id: plan
        env:
[= connection(tenant, "READ") =]
          ALLOW_REMOVALS: ${{ inputs.allow_removals }}
          ALLOW_GAP: ${{ inputs.allow_gap }}
        run: |
          flags=(${ROLECALL_ENV:+"--env=$ROLECALL_ENV"})
          if [ "$ALLOW_REMOVALS" = true ]; then flags+=(--allow-removals); fi
          if [ "$ALLOW_GAP" = true ]; then flags+=(--allow-gap); fi
          status=0
          rolecall plan "${flags[@]}" --out "$RUNNER_TEMP/plan.json" --detailed-exitcode \
            --format markdown[= with_key =] >> "$GITHUB_STEP_SUMMARY" || status=$?
          if [ "$status" != 2 ]; then exit "$status"; fi
          echo "changes=true" >> "$GITHUB_OUTPUT"
[% if manual_apply %]
[% set is_chosen %]([% for later in tenants[loop.index0:] %]inputs.apply == '[= later.manual_choice =]'[= "" if loop.last else " || " =][% endfor %])[% endset %]
      - name: Say that the changes wait
        if: steps.plan.outputs.changes == 'true' && ![= is_chosen =]
        run: |
          echo "::warning::These changes are not applied. Run this workflow by hand, and choose '[= tenant.manual_choice =]'."
[% endif %]
      - if: steps.plan.outputs.changes == 'true'
        uses: actions/upload-artifact@v7
        with:
          name: rolecall-[= plan =]
          path: ${{ runner.temp }}/plan.json
          retention-days: 7 # it holds user ids
          overwrite: true

[= job("apply", tenant) =]
    needs: [= plan =]
    if: >-
      !cancelled() && needs.[= plan =].result == 'success' && needs.[= plan =].outputs.changes == 'true'
[% if manual_apply %]
      && [= is_chosen =]
[% endif %]
    environment: rolecall-apply[= tenant.job_suffix =]
    permissions:
      contents: read
    steps:
[= checkout_newest("for --if-current") =]
      - *install
      - uses: actions/download-artifact@v8
        with:
          name: rolecall-[= plan =]
          path: ${{ runner.temp }}
      # --if-current keeps a late approval or a re-run from bringing back access that was revoked since.
      # With exec, a cancellation reaches rolecall, which then stops between two calls.
      - name: Apply
        env:
[= connection(tenant, "WRITE") =]
        run: exec rolecall apply "$RUNNER_TEMP/plan.json" --if-current[= with_key =]
[= keep_receipt(tenant) =]

[% if expiry %]
[= job("expire", tenant) =]
    if: github.event_name == 'schedule'
    environment: rolecall-expire[= tenant.job_suffix =]
    permissions:
      contents: read
    steps:
[= checkout_newest("so that a re-run sees an extended `until`") =]
      - *install
      - name: Remove what has expired
        env:
[= connection(tenant, "EXPIRY") =]
        run: exec rolecall apply ${ROLECALL_ENV:+"--env=$ROLECALL_ENV"} --only-expired --yes[= with_key =]
[= keep_receipt(tenant) =]

[% endif %]
[= job("drift", tenant) =]
[% if expiry %]
    needs: expire[= tenant.job_suffix =]
    if: github.event_name == 'schedule' && github.event.schedule != '41 * * * *'
[% else %]
    if: github.event_name == 'schedule'
[% endif %]
    permissions:
      contents: read
    steps:
      - *checkout
      - *install
      - name: Compare the tenant with the files
        env:
[= connection(tenant, "READ") =]
        run: |
          status=0
          rolecall plan ${ROLECALL_ENV:+"--env=$ROLECALL_ENV"} --detailed-exitcode \
            --format markdown[= with_key =] >> "$GITHUB_STEP_SUMMARY" || status=$?
          if [ "$status" = 2 ]; then
            echo "::error::The tenant differs from the files; see the summary. A manual run restores the tenant. To keep its changes instead, run 'rolecall pull${ROLECALL_ENV:+ --env $ROLECALL_ENV}' and open a pull request."
          fi
          exit "$status"
[% endfor %]
