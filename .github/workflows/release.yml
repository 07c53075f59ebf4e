name: Release

on:
  push:
    tags: ['v*']

permissions:
  contents: read

jobs:
  test:
    uses: ./.github/workflows/ci.yml

  # The dependencies' code runs here, so this job cannot write.
  pack:
    runs-on: ubuntu-24.04
    timeout-minutes: 15
    outputs:
      version: ${{ steps.pack.outputs.version }}
      prerelease: ${{ steps.pack.outputs.prerelease }}
      image: ${{ steps.pack.outputs.image }}
      charts: ${{ steps.pack.outputs.charts }}
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/setup-node@v6
        with:
          node-version: 22
      - run: npm ci
      - id: pack
        run: >-
          npm run --silent release --
          --owner="$GITHUB_REPOSITORY_OWNER" --tag="$GITHUB_REF_NAME" --output="$RUNNER_TEMP/release"
          >> "$GITHUB_OUTPUT"
      - uses: actions/upload-artifact@v6
        with:
          name: release
          path: ${{ runner.temp }}/release
          if-no-files-found: error

  publish:
    needs: [test, pack]
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    permissions:
      contents: write
      packages: write
    # Names reach the shell only through the environment, so none can become code.
    env:
      VERSION: ${{ needs.pack.outputs.version }}
      PRERELEASE: ${{ needs.pack.outputs.prerelease }}
      IMAGE: ${{ needs.pack.outputs.image }}
      CHARTS: ${{ needs.pack.outputs.charts }}
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/download-artifact@v7
        with:
          name: release
          path: release
      - name: Build the image
        run: >-
          docker build --file deploy/Dockerfile --tag "$IMAGE:$VERSION"
          --label "org.opencontainers.image.source=$GITHUB_SERVER_URL/$GITHUB_REPOSITORY" .
      - name: Publish the image, the charts and the package
        env:
          GH_TOKEN: ${{ github.token }}
        run: |
          docker login "${IMAGE%%/*}" --username "$GITHUB_ACTOR" --password-stdin <<< "$GH_TOKEN"
          helm registry login "${IMAGE%%/*}" --username "$GITHUB_ACTOR" --password-stdin <<< "$GH_TOKEN"
          docker push "$IMAGE:$VERSION"
          for chart in release/charts/*.tgz; do helm push "$chart" "$CHARTS"; done
          gh release create "v$VERSION" release/*.tgz release/install.yaml \
            --repo "$GITHUB_REPOSITORY" --verify-tag --generate-notes --prerelease="$PRERELEASE"
