name: crd-guard
description: Reviews a change to Kubernetes CRDs, and fails if it could lose data or break stored objects
branding: { icon: shield, color: blue }

inputs:
  new:
    description: The CRDs as they would be. A file, folder, kustomization, chart, URL or any other input of `crd-guard check`
    required: true
  old:
    description: The CRDs as they are. By default, the path `new` at the pull request's base, or before the push
  objects:
    description: Inputs that stand for all stored objects, one on each line
  templates:
    description: Inputs with sample objects that must stay valid, one on each line
  contracts:
    description: Inputs with the CRDs that consumers were built against, one on each line
  defer-evidence:
    description: With `true`, a committed approve-if-unharmed counts with no stored objects, which the cluster will check
  config:
    description: The configuration file
  mode:
    description: strict, enforce, evidence or warn, in place of the configuration's mode
  version:
    description: The version or range of an oci://, github or gitlab input that names none
  path:
    description: Patterns for the files to read in an archive, artifact or repository, one on each line
  manifest:
    description: The name or pattern of the release asset of a github or gitlab input
  verify-key:
    description: Files with the cosign public keys that an oci:// input must be signed with, one on each line
  skip-schema:
    description: With `true`, a pack's values are not checked against its schema
  values:
    description: Values files for a chart, one on each line
  set:
    description: Values for a chart, as in `helm --set`, one on each line
  kube-version:
    description: The Kubernetes version that a chart's templates see
  api-versions:
    description: The APIs that a chart's templates see, one on each line
  dependency-update:
    description: With `true`, a chart's missing dependencies and a kustomization's remote bases are fetched

outputs:
  allowed:
    description: '`true` or `false`. Not set when the review could not be made'
    value: ${{ steps.check.outputs.allowed }}
  markdown:
    description: The path of the report for a pull request comment
    value: ${{ steps.check.outputs.markdown }}
  sarif:
    description: The path of the report for code scanning
    value: ${{ steps.check.outputs.sarif }}
  json:
    description: The path of the report as JSON
    value: ${{ steps.check.outputs.json }}

runs:
  using: composite
  steps:
    - id: build
      shell: bash
      working-directory: ${{ github.action_path }}
      run: test -f dist/cli/main.js || npm ci --include=dev --no-audit --no-fund

    # Inputs reach the script only through the environment, so none can become code.
    - id: check
      shell: bash
      env:
        NEW: ${{ inputs.new }}
        OLD: ${{ inputs.old }}
        OBJECTS: ${{ inputs.objects }}
        TEMPLATES: ${{ inputs.templates }}
        CONTRACTS: ${{ inputs.contracts }}
        DEFER_EVIDENCE: ${{ inputs.defer-evidence }}
        CONFIG: ${{ inputs.config }}
        MODE: ${{ inputs.mode }}
        VERSION: ${{ inputs.version }}
        PATHS: ${{ inputs.path }}
        MANIFEST: ${{ inputs.manifest }}
        VERIFY_KEY: ${{ inputs.verify-key }}
        SKIP_SCHEMA: ${{ inputs.skip-schema }}
        VALUES: ${{ inputs.values }}
        SET: ${{ inputs.set }}
        KUBE_VERSION: ${{ inputs.kube-version }}
        API_VERSIONS: ${{ inputs.api-versions }}
        DEPENDENCY_UPDATE: ${{ inputs.dependency-update }}
        BASE: ${{ github.event.pull_request.base.sha || github.event.merge_group.base_sha || github.event.before }}
      run: |
        if [[ -z $OLD ]]; then
          # A pull request is checked out merged into its branch, which may have moved past the event's base.
          if [[ $GITHUB_EVENT_NAME == pull_request && $(git rev-parse HEAD) == "$GITHUB_SHA" ]]; then
            BASE=$(git cat-file commit HEAD | sed -n '2s/^parent //p')
          fi
          if [[ ! $BASE =~ [1-9a-f] ]]; then
            echo '::error::This event has no base commit to compare with: set the input "old".'
            exit 2
          fi
          git cat-file -e "$BASE^{commit}" 2> /dev/null || git fetch --quiet --no-tags --depth=1 origin "$BASE"
          OLD="git:$BASE:./$NEW"
        fi

        flags=()
        add() {
          while IFS= read -r line; do
            if [[ -n $line ]]; then flags+=("--$1=$line"); fi
          done <<< "$2"
        }
        add objects "$OBJECTS"
        add templates "$TEMPLATES"
        add contracts "$CONTRACTS"
        add config "$CONFIG"
        add mode "$MODE"
        add version "$VERSION"
        add path "$PATHS"
        add manifest "$MANIFEST"
        add verify-key "$VERIFY_KEY"
        add values "$VALUES"
        add set "$SET"
        add kube-version "$KUBE_VERSION"
        add api-versions "$API_VERSIONS"
        switch() {
          case $2 in
            true | True | TRUE) flags+=("--$1") ;;
            false | False | FALSE | '') ;;
            *)
              echo "::error::The input \"$1\" must be true or false."
              exit 2
              ;;
          esac
        }
        switch defer-evidence "$DEFER_EVIDENCE"
        switch skip-schema "$SKIP_SCHEMA"
        switch dependency-update "$DEPENDENCY_UPDATE"

        reports=$(mktemp -d "$RUNNER_TEMP/crd-guard.XXXXXXXXXXXX")
        for format in markdown sarif json; do add report "$format=$reports/report.$format"; done

        # The report quotes the pull request's files, so the runner must not obey a line of it.
        resume=${reports##*.}
        echo "::stop-commands::$resume"
        status=0
        node "$GITHUB_ACTION_PATH/dist/cli/main.js" check "${flags[@]}" -- "$OLD" "$NEW" 2>&1 || status=$?
        echo "::$resume::"

        if [[ $status -le 1 ]]; then
          cat "$reports/report.markdown" >> "$GITHUB_STEP_SUMMARY"
          for format in markdown sarif json; do echo "$format=$reports/report.$format"; done >> "$GITHUB_OUTPUT"
          if [[ $status -eq 0 ]]; then echo allowed=true; else echo allowed=false; fi >> "$GITHUB_OUTPUT"
        fi
        exit "$status"
