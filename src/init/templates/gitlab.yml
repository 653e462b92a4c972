[# Points rolecall at the tenant as the READ, WRITE or EXPIRY client. These are shell lines, because a
   project's own variable of the same name would win over one in `variables`. #]
[% macro connection(tenant, client) %]
[% set suffix = tenant.variable_suffix %]
  before_script:
[% if client == "READ" %]
    - *stop-if-a-writer-is-exposed
[% endif %]
    - *install
[% if suffix and tenant.is_core %]
    - export AUTH0_DOMAIN="$AUTH0_DOMAIN[= suffix =]" AUTH0_AUDIENCE="$AUTH0_AUDIENCE[= suffix =]"
[% elif suffix %]
    - export AUTH0_DOMAIN="$AUTH0_DOMAIN[= suffix =]" AUTHZ_API_URL="$AUTHZ_API_URL[= suffix =]"
[% endif %]
    - export AUTH0_CLIENT_ID="$ROLECALL_[= client =]_CLIENT_ID[= suffix =]"
    - export [= "AUTH0_CLIENT_SIGNING_KEY_PATH" if private_key else "AUTH0_CLIENT_SECRET" =]="$ROLECALL_[= client =]_CLIENT_[= credential =][= suffix =]"
[%- endmacro %]
[# The lines that every job starts with. #]
[% macro job(name, tenant) %]
rolecall:[= name =][= tenant.job_suffix =]:
  extends: .rolecall:[= name =]
[%- if tenant.environment +%]
  variables:
    ROLECALL_ENV: "[= tenant.environment =]"
[%- endif %]
[% endmacro %]
[% set kind = "of the type File" if private_key else "masked" %]
# Reviews merge requests, applies the default branch after approval, and looks for drift.
#
# To set it up:
# - Fill in ROLECALL_ARCHIVE and ROLECALL_SHA256 below.
# - Protect the default branch, and add a pipeline schedule for it, to look for drift.
[% if expiry %]
#   It also removes what has expired, so run it as often as that needs, such as every hour.
[% endif %]
# - For comments, add the CI/CD variable ROLECALL_COMMENT_TOKEN, masked, not protected, and scoped to
#   the environment rolecall-read: an access token with the role Reporter and the scope api.
[% for tenant in tenants %]
[% set suffix = tenant.variable_suffix %]
#
# Then add these variables[= " for " ~ tenant.environment if tenant.environment else "" =]:
[% if tenant.is_core %]
# - AUTH0_DOMAIN[= suffix =], not protected. With a custom domain, AUTH0_AUDIENCE[= suffix =] too.
[% else %]
# - AUTHZ_API_URL[= suffix =] and AUTH0_DOMAIN[= suffix =], not protected.
[% endif %]
# - ROLECALL_READ_CLIENT_ID[= suffix =], and ROLECALL_READ_CLIENT_[= credential =][= suffix =] ([= kind =]), not protected,
#   and scoped to rolecall-read. They are for a machine client with only these scopes:
[= tenant.read_scopes =]
# - ROLECALL_WRITE_CLIENT_ID[= suffix =], and ROLECALL_WRITE_CLIENT_[= credential =][= suffix =] ([= kind =]), protected,
#   and scoped to rolecall-apply[= tenant.job_suffix =]. Protect that environment. This second client also has:
[= tenant.write_scopes =]
[% if expiry %]
# - ROLECALL_EXPIRY_CLIENT_ID[= suffix =], and ROLECALL_EXPIRY_CLIENT_[= credential =][= suffix =] ([= kind =]), protected,
#   and scoped to rolecall-expire[= tenant.job_suffix =]. This third client has the scopes of the first, and:
[= tenant.expiry_scopes =]
[% endif %]
[% endfor %]
spec:
  inputs:
    allow_removals:
      description: Accept more removals than max_removals
      options: ["no", "yes"]
      default: "no"
    allow_gap:
      description: Accept that some people briefly lose access that they keep
      options: ["no", "yes"]
      default: "no"
---
variables:
[% filter indent(2, true) %][% include "settings.yml" %][% endfilter +%]
  # It needs bash, curl and git. For ROLECALL_SOURCE, use rust:[= rust_version =].
  ROLECALL_IMAGE: buildpack-deps:trixie-scm

# A newer pipeline must not cancel a plan that waits for a runner or an approval: it may be a revocation.
[% if is_included %]
# So add this to .gitlab-ci.yml:
#   workflow: {auto_cancel: {on_new_commit: interruptible}}
[% else %]
workflow:
  auto_cancel:
    on_new_commit: interruptible
[% endif %]

.rolecall:rules:
  rules:
    - &push
      if: $CI_COMMIT_BRANCH == $CI_DEFAULT_BRANCH && $CI_PIPELINE_SOURCE == "push"
[% if is_included %]
      # Add whatever the files link to.
      changes: ["[Rr]olecall.*", "[Rr]olecall/**/*", .gitlab-ci.yml, .gitlab/rolecall.yml]
[% endif %]
    - &manual-run
      if: $CI_COMMIT_BRANCH == $CI_DEFAULT_BRANCH && $CI_PIPELINE_SOURCE == "web"
    - &schedule
      if: $CI_COMMIT_BRANCH == $CI_DEFAULT_BRANCH && $CI_PIPELINE_SOURCE == "schedule"

.rolecall:steps:
  script:
    - &stop-if-a-writer-is-exposed |
      for name in "${!ROLECALL_WRITE_CLIENT_[= credential =]@}"[% if expiry %] "${!ROLECALL_EXPIRY_CLIENT_[= credential =]@}"[% endif %]; do
        echo "error: jobs that should only read the tenant can read $name; scope it as the top of the pipeline says"
        exit 1
      done
    - &install |
[% filter indent(6, true) %][% include "install.sh" %][% endfilter +%]
      export PATH="$tool/bin:$PATH"

.rolecall:job:
  image: $ROLECALL_IMAGE
  stage: test
  needs: []
  cache: []
  interruptible: false

.rolecall:read-only:
  extends: .rolecall:job
  environment:
    name: rolecall-read
    action: verify

.rolecall:review:
  extends: .rolecall:read-only
  interruptible: true
  rules:
    - if: $CI_PIPELINE_SOURCE == "merge_request_event" && $CI_MERGE_REQUEST_SOURCE_PROJECT_ID == $CI_MERGE_REQUEST_PROJECT_ID
  variables:
    GIT_DEPTH: "0"
  script:
    # The first is set only when the pipeline runs on the result of the merge.
    - &base base="${CI_MERGE_REQUEST_TARGET_BRANCH_SHA:-$CI_MERGE_REQUEST_DIFF_BASE_SHA}"
    # A failure waits until the end: a refused plan needs its comment most.
    - |
      status=0
      mkdir -p .rolecall
      rolecall validate || status=$?
      rolecall plan ${ROLECALL_ENV:+"--env=$ROLECALL_ENV"} --base "$base" --format markdown | tee .rolecall/plan.md || status=$?
      if [ -z "$ROLECALL_COMMENT_TOKEN" ]; then
        echo "No comment, as ROLECALL_COMMENT_TOKEN is not set."
        exit "$status"
      fi
    - command -v jq > /dev/null || { apt-get update -qq && apt-get install -qq jq; }
    # Also without a plan, so that an earlier commit's plan is not taken for this one's.
    - |
      marker="<!-- rolecall${ROLECALL_ENV:+:$ROLECALL_ENV} -->"
      {
        echo "$marker"
        if [ -s .rolecall/plan.md ]; then tail -n +2 .rolecall/plan.md; else echo "## rolecall${ROLECALL_ENV:+ in $ROLECALL_ENV}: ⛔ Could not plan"; fi
        printf '\nFor %s. [Log](%s)\n' "$CI_COMMIT_SHA" "$CI_JOB_URL"
      } | jq --raw-input --slurp '{body: .}' > .rolecall/comment.json

      api() { curl --silent --show-error --fail --header "PRIVATE-TOKEN: $ROLECALL_COMMENT_TOKEN" "$@"; }
      notes="$CI_API_V4_URL/projects/$CI_MERGE_REQUEST_PROJECT_ID/merge_requests/$CI_MERGE_REQUEST_IID/notes"
      me=$(api "$CI_API_V4_URL/user" | jq .id)
      id=""
      for ((page = 1; ; page++)); do
        found=$(api "$notes?sort=asc&per_page=100&page=$page")
        id=$(jq --argjson me "$me" --arg marker "$marker" \
          'first(.[] | select(.author.id == $me and (.body | startswith($marker)))).id' <<< "$found")
        if [ -n "$id" ] || [ "$(jq length <<< "$found")" = 0 ]; then break; fi
      done
      if [ -n "$id" ]; then
        api --request PUT --json @.rolecall/comment.json "$notes/$id" > /dev/null
      else
        api --request POST --json @.rolecall/comment.json "$notes" > /dev/null
      fi
      exit "$status"
  artifacts:
    paths: [.rolecall/plan.md]
    expose_as: rolecall plan
    when: always
    access: developer
    expire_in: 7 days

# Forks get no secret and cannot comment. Their review is the job's log.
.rolecall:diff:
  extends: .rolecall:job
  interruptible: true
  rules:
    - if: $CI_PIPELINE_SOURCE == "merge_request_event" && $CI_MERGE_REQUEST_SOURCE_PROJECT_ID != $CI_MERGE_REQUEST_PROJECT_ID
  variables:
    GIT_DEPTH: "0"
  before_script: [*install]
  script:
    - *base
    - |
      status=0
      rolecall validate || status=$?
      rolecall diff "$base" ${ROLECALL_ENV:+"--env=$ROLECALL_ENV"}
      exit "$status"

.rolecall:plan:
  extends: .rolecall:read-only
  rules: [*push, *manual-run]
  variables:
    ROLECALL_ALLOW_REMOVALS: $[[ inputs.allow_removals ]]
    ROLECALL_ALLOW_GAP: $[[ inputs.allow_gap ]]
  script:
    - |
      flags=(${ROLECALL_ENV:+"--env=$ROLECALL_ENV"})
      if [ "$ROLECALL_ALLOW_REMOVALS" = yes ]; then flags+=(--allow-removals); fi
      if [ "$ROLECALL_ALLOW_GAP" = yes ]; then flags+=(--allow-gap); fi
      rolecall plan "${flags[@]}" --out .rolecall/plan.json
  artifacts:
    paths: [.rolecall/plan.json]
    access: developer # it holds user ids
    expire_in: 7 days

.rolecall:apply:
  extends: .rolecall:job
  stage: deploy
  rules: [*push, *manual-run]
  when: manual
  allow_failure: false
  script:
    # With the branch as it is now, --if-current keeps a late approval or a retry from bringing back
    # access that was revoked since. The plan is set aside, so that no commit can replace it.
    - |
      cp .rolecall/plan.json "$tool/plan.json"
      git fetch --quiet origin "refs/heads/$CI_DEFAULT_BRANCH"
      git checkout --quiet --force --detach FETCH_HEAD
      rolecall apply "$tool/plan.json" --if-current
  artifacts:[= " &receipt" if expiry else "" =]
    name: rolecall-receipt
    paths: [.rolecall/receipts/*.jsonl]
    when: always
    access: developer # it holds user ids
    expire_in: 30 days

[% if expiry %]
.rolecall:expire:
  extends: .rolecall:job
  rules: [*schedule]
  script:
    # With the branch as it is now, a retry or a late start sees an `until` that was extended since.
    - |
      git fetch --quiet origin "refs/heads/$CI_DEFAULT_BRANCH"
      git checkout --quiet --force --detach FETCH_HEAD
      rolecall apply ${ROLECALL_ENV:+"--env=$ROLECALL_ENV"} --only-expired --yes
  artifacts: *receipt

[% endif %]
.rolecall:drift:
  extends: .rolecall:read-only
  rules: [*schedule]
  script:
    - |
      status=0
      rolecall plan ${ROLECALL_ENV:+"--env=$ROLECALL_ENV"} --detailed-exitcode || status=$?
      if [ "$status" = 2 ]; then
        echo "The tenant differs from the files; see the plan above. A manual run restores the tenant."
        echo "To keep its changes instead, run 'rolecall pull${ROLECALL_ENV:+ --env $ROLECALL_ENV}' and open a merge request."
      fi
      exit "$status"

# The jobs. Those that share a resource group take turns, so that none reads half of an apply.
[% for tenant in tenants %]

[= job("review", tenant) =]
[= connection(tenant, "READ") =]

[= job("diff", tenant) =]

[= job("plan", tenant) =]
[% if not loop.first %]
  needs: [{job: "rolecall:apply[= tenants[loop.index0 - 1].job_suffix =]", artifacts: false}]
  stage: deploy
[% endif %]
  resource_group: rolecall[= tenant.job_suffix =]
[= connection(tenant, "READ") =]

[= job("apply", tenant) =]
  needs: ["rolecall:plan[= tenant.job_suffix =]"]
  environment:
    name: rolecall-apply[= tenant.job_suffix =]
  resource_group: rolecall[= tenant.job_suffix =]
[= connection(tenant, "WRITE") =]

[% if expiry %]
[= job("expire", tenant) =]
  environment:
    name: rolecall-expire[= tenant.job_suffix =]
    action: access
  resource_group: rolecall[= tenant.job_suffix =]
[= connection(tenant, "EXPIRY") =]

[% endif %]
[= job("drift", tenant) =]
[% if expiry %]
  needs: [{job: "rolecall:expire[= tenant.job_suffix =]", artifacts: false}]
[% endif %]
  resource_group: rolecall[= tenant.job_suffix =]
[= connection(tenant, "READ") =]
[% endfor %]
