FROM node:22-bookworm-slim AS build
WORKDIR /source
COPY . .
RUN npm run build && npm pack --pack-destination /tmp
# The lock file decides the versions here, as it did for the build.
WORKDIR /opt/warmfront
RUN tar -xzf /tmp/warmfront-*.tgz --strip-components=1 \
  && cp /source/package-lock.json . \
  && npm ci --omit=dev --ignore-scripts --no-audit --no-fund

FROM node:22-bookworm-slim
RUN apt-get update \
  && apt-get install -y --no-install-recommends ca-certificates chromium chromium-sandbox fonts-liberation tini \
  && rm -rf /var/lib/apt/lists/* \
  && install -d -o node -g node -m 0700 /data
COPY --from=build /opt/warmfront /opt/warmfront
RUN ln -s /opt/warmfront/dist/warmfront.js /usr/local/bin/warmfront
USER node
# The default data directory is .warmfront in here, so commands find it without a flag.
WORKDIR /data
VOLUME /data
EXPOSE 3000 8080
HEALTHCHECK --start-period=60s CMD ["node", "-e", "fetch('http://127.0.0.1:9464/readyz').then((response) => process.exit(response.ok ? 0 : 1))"]
# tini reaps the processes that a killed browser leaves.
ENTRYPOINT ["tini", "--", "warmfront"]
CMD ["start", "--host", "0.0.0.0", "--proxy-host", "0.0.0.0", "--metrics-port", "9464"]
