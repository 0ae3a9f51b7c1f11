import type { CertificateFailure } from '@/lib/contracts/reasons/certificates';
import { describeConnectionError } from '@/lib/runtime/network/outbound';
import type { KeyPair } from './pem';

const TIMEOUT_SECONDS = 20;
const MAX_RESPONSE_BYTES = 1024 * 1024;

export class IssueError extends Error {
  constructor(
    readonly reason: CertificateFailure,
    detail: string,
  ) {
    super(detail);
  }
}

type Acme = typeof import('acme-client');
let loading: Promise<Acme> | undefined;

/** Loaded on first use, since most processes never need it. */
function library(): Promise<Acme> {
  return (loading ??= import('acme-client').then((loaded) => {
    const acme = (loaded as Acme & { default: Acme }).default;
    Object.assign(acme.axios.defaults, {
      timeout: TIMEOUT_SECONDS * 1000,
      maxContentLength: MAX_RESPONSE_BYTES,
      maxRedirects: 0,
      proxy: false,
    });
    // The library would sleep through any Retry-After, for days if need be. Our own back-off survives a restart.
    Object.assign((acme.axios.defaults as { acmeSettings?: object }).acmeSettings ?? {}, {
      retryMaxAttempts: 0,
    });
    // It would also report a failed connection as a TypeError, and a refusal without its status.
    acme.axios.defaults.adapter = async (request) => {
      const response = await acme.axios
        .create()
        .request({
          ...request,
          adapter: 'http',
          validateStatus: null,
          transformRequest: [],
          transformResponse: [],
        })
        .catch((error: NodeJS.ErrnoException) => {
          const cause = error.code === 'ECONNABORTED' ? { name: 'TimeoutError' } : error;
          throw new IssueError('ca-unreachable', `It ${describeConnectionError(cause, TIMEOUT_SECONDS)}.`);
        });
      if (response.status === 429) throw new IssueError('rate-limited', detailOf(response.data));
      if (response.status >= 500) throw new IssueError('ca-unreachable', `It answered ${response.status}.`);
      return { ...response, config: request };
    };
    return acme;
  }));
}

function detailOf(problem: unknown): string {
  try {
    return String(JSON.parse(String(problem)).detail ?? 'It answered 429.');
  } catch {
    return 'It answered 429.';
  }
}

export async function newAccountKey(): Promise<string> {
  return (await (await library()).crypto.createPrivateEcdsaKey()).toString();
}

/** Where a directory says that its terms of service are. */
export async function termsOf(directory: string): Promise<string | null> {
  const { Client } = await library();
  const url: unknown = await new Client({
    directoryUrl: directory,
    accountKey: await newAccountKey(),
  }).getTermsOfServiceUrl();
  return typeof url === 'string' && /^https?:\/\//.test(url) ? url : null;
}

export interface Order {
  directory: string;
  email: string;
  accountKey: string;
  hosts: string[];
  /** Resolves once the proxies answer these HTTP-01 tokens. */
  publish(answers: Record<string, string>): Promise<void>;
}

/** Gets a certificate for a new key (RFC 8555 §7.4). Throws an IssueError that names what went wrong. */
export async function order({ directory, email, accountKey, hosts, publish }: Order): Promise<KeyPair> {
  const { Client, crypto } = await library();
  const client = new Client({
    directoryUrl: directory,
    accountKey,
    ...{ backoffAttempts: 14, backoffMin: 250, backoffMax: 10_000 },
  });
  let stage: CertificateFailure = 'ca-refused';
  try {
    // Registering again would be sent as an update, which an authority may refuse when it changes nothing.
    await client.createAccount({ onlyReturnExisting: true }).catch((error: unknown) => {
      if (error instanceof IssueError) throw error;
      return client.createAccount({
        termsOfServiceAgreed: true,
        ...(email && { contact: [`mailto:${email}`] }),
      });
    });
    const placed = await client.createOrder({ identifiers: hosts.map((value) => ({ type: 'dns', value })) });
    const open = (await client.getAuthorizations(placed)).filter(({ status }) => status !== 'valid');
    const challenges = open.map(({ challenges, identifier }) => {
      const challenge = challenges.find(({ type }) => type === 'http-01');
      if (!challenge) throw new Error(`It offers no HTTP-01 challenge for ${identifier.value}.`);
      return challenge;
    });
    const answers: Record<string, string> = {};
    for (const one of challenges) answers[one.token] = await client.getChallengeKeyAuthorization(one);
    if (challenges.length > 0) await publish(answers);

    stage = 'challenge-failed';
    for (const challenge of challenges) await client.completeChallenge(challenge);
    for (const challenge of challenges) await client.waitForValidStatus(challenge);

    stage = 'ca-refused';
    const [key, request] = await crypto.createCsr({ altNames: hosts }, await crypto.createPrivateEcdsaKey());
    // It turns ready only a moment after its last challenge.
    await client.waitForValidStatus(placed);
    const chain = await client.getCertificate(await client.finalizeOrder(placed, request));
    return { chain, key: key.toString() };
  } catch (error) {
    if (error instanceof IssueError) throw error;
    throw new IssueError(stage, error instanceof Error ? error.message : String(error));
  }
}
