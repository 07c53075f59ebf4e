# Build from the repository's root: docker build -f deploy/Dockerfile -t crd-guard:0.1.0 .
# RUN steps use relative paths only, so that test/deploy can replay them without a container engine.
ARG NODE_IMAGE=node:22-slim
ARG GO_IMAGE=golang:1.26

# The controller runs helm for sources with `render: true`. Go checks the source against its checksum database.
FROM ${GO_IMAGE} AS helm
ARG HELM_VERSION=v4.3.2
WORKDIR /out
RUN CGO_ENABLED=0 GOBIN="$PWD" go install \
    -ldflags "-s -w -X helm.sh/helm/v4/internal/version.version=${HELM_VERSION}" \
    "helm.sh/helm/v4/cmd/helm@${HELM_VERSION}"

FROM ${NODE_IMAGE} AS build
WORKDIR /src
COPY package.json package-lock.json .npmrc ./
RUN npm ci --include=dev --ignore-scripts
COPY . .
RUN node scripts/bundle.js \
    && npm prune --omit=dev --ignore-scripts \
    && mkdir bin \
    && ln -s ../dist/cli/main.js bin/crd-guard \
    && chmod -R a+rX .

FROM ${NODE_IMAGE}
LABEL org.opencontainers.image.title=crd-guard org.opencontainers.image.licenses=Apache-2.0
# `git:` inputs need git, and git and helm need the public CAs: the slim image has neither. A mounted repository
# belongs to another user than ours, and git refuses such a one unless it is listed as safe.
WORKDIR /
RUN if command -v apk; then apk add --no-cache git ca-certificates; \
    elif ! command -v git; then apt-get update \
      && apt-get install --yes --no-install-recommends git ca-certificates \
      && rm -rf var/lib/apt/lists/*; \
    fi \
    && printf '[safe]\n\tdirectory = *\n' >> etc/gitconfig
WORKDIR /app
COPY --from=helm /out/helm bin/
COPY --from=build /src/node_modules node_modules/
COPY --from=build /src/package.json /src/LICENSE ./
COPY --from=build /src/deploy/crds deploy/crds/
COPY --from=build /src/dist dist/
COPY --from=build /src/bin bin/
ENV PATH=/app/bin:$PATH HOME=/tmp NODE_ENV=production
# The pods name no user, and the kubelet can check runAsNonRoot only against a number.
USER 65532:65532
EXPOSE 8080 8081 9443
ENTRYPOINT ["crd-guard"]
CMD ["--help"]
