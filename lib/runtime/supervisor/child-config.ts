import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import type { ChildConfig } from '@/lib/runtime/child';
import type { EnvironmentVariables } from '@/lib/runtime/config/environment';
import type { StartOptions } from '@/lib/runtime/config/options';
import { storedSecret } from '@/lib/runtime/files';

const MEGABYTE = 2 ** 20;

function signOnConfig({
  WARMFRONT_OIDC_ISSUER: issuer,
  WARMFRONT_OIDC_CLIENT_ID: clientId,
  WARMFRONT_OIDC_CLIENT_SECRET: clientSecret,
  WARMFRONT_OIDC_NAME: name = 'single sign-on',
}: EnvironmentVariables): ChildConfig['oidc'] {
  return issuer && clientId && clientSecret ? { issuer, clientId, clientSecret, name } : undefined;
}

/** The configuration that every child process is given, from the flags and variables. */
export async function childConfig(
  {
    options,
    environment,
    dataDir,
  }: { options: StartOptions; environment: EnvironmentVariables; dataDir: string },
  databaseUrl: string,
): Promise<ChildConfig> {
  const { host, port, proxyHost, proxyPort, proxyWorkers } = options;
  return {
    dataDir,
    databaseUrl,
    redisUrl: environment.REDIS_URL,
    secret: environment.WARMFRONT_SECRET ?? (await storedSecret(join(dataDir, 'secret'))),
    mirrors: environment.WARMFRONT_MIRRORS,
    // The demo adds its site through the API. A token made for it is never shown or stored.
    apiToken: environment.WARMFRONT_API_TOKEN ?? (options.demo && randomBytes(32).toString('hex')),
    oidc: signOnConfig(environment),
    trustedProxies: environment.WARMFRONT_TRUSTED_PROXIES,
    host,
    port,
    proxyHost,
    proxyPort,
    httpsPort: options.httpsPort,
    acmeDirectory: environment.WARMFRONT_ACME_DIRECTORY,
    clientSeconds: options.clientTimeout,
    drainSeconds: options.drainTimeout,
    monitored: options.metricsPort !== undefined,
    proxyIndex: 0,
    proxyWorkers,
    fastLane: options.fastLane,
    memoryBytes: options.cacheMemory * MEGABYTE,
    diskBytes: options.cacheDisk * MEGABYTE,
  };
}
