import type { IncomingMessage } from 'node:http';

/** Reads a body until it ends or has passed `maxBytes`. */
export async function readUpTo(response: IncomingMessage, maxBytes: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of response as AsyncIterable<Buffer>) {
    chunks.push(chunk);
    size += chunk.length;
    if (size >= maxBytes) break;
  }
  return Buffer.concat(chunks);
}

const FAILURES: [RegExp, string][] = [
  [/ECONNREFUSED/, 'refused the connection. Check that it is running, and its port'],
  [/ENOTFOUND|EAI_AGAIN/, 'has a host name that cannot be found. Check its spelling'],
  [/EHOSTUNREACH|ENETUNREACH/, 'is on a network that this machine cannot reach'],
  [/ECONNRESET|EPIPE/, 'closed the connection before it had answered. Check whether it expects https://'],
  [/EPROTO|ERR_SSL/, 'did not complete a TLS handshake. Check whether it expects http://'],
  [/ALTNAME/, "has a certificate that is not for the site's host name"],
  [/CERT_HAS_EXPIRED/, 'has a certificate that has expired'],
  [/CERT|SIGNATURE/, 'has a certificate that this machine does not trust'],
  [/HPE_/, 'answered, but not with valid HTTP. Check its port'],
];

/** A connection error in an operator's words, to follow a subject such as "The origin". */
export function describeConnectionError(error: unknown, timeoutSeconds: number): string {
  const { name, code = '' } = error as NodeJS.ErrnoException;
  if (name === 'TimeoutError' || code === 'ETIMEDOUT')
    return `did not answer within ${timeoutSeconds} seconds. It may be slow, or behind a firewall`;
  return (
    FAILURES.find(([pattern]) => pattern.test(`${name} ${code}`))?.[1] ??
    `could not be reached (${code || name})`
  );
}
