import { z } from 'zod';
import { targetKindSchema, targetOptionsSchema } from '@/lib/contracts/sites/downstream';
import { describeConnectionError } from '@/lib/runtime/network/outbound';
import { seal, unseal } from '@/lib/runtime/secrets/secrets';
import { sendToCloudflare } from './cloudflare';
import { message, type DownstreamSite, type OutboxItem } from './outbox';
import { DeliveryError } from './request';
import { sendToVarnish } from './varnish';
import { sendToWebhook } from './webhook';

export const REQUEST_TIMEOUT_SECONDS = 10;
const MAX_ERROR_LENGTH = 400;

const senders = { cloudflare: sendToCloudflare, varnish: sendToVarnish, webhook: sendToWebhook };
const credentialsSchema = z.object({ url: z.string(), secret: z.string() });

export function sealCredentials(key: string, credentials: z.infer<typeof credentialsSchema>): string {
  return seal(key, JSON.stringify(credentials));
}

export interface Recipient {
  kind: string;
  options: unknown;
  credentials: string;
  site: DownstreamSite;
}

/** Returns why the request failed, or nothing. `key` is WARMFRONT_SECRET. */
export async function sendItem(
  key: string,
  target: Recipient,
  item: OutboxItem,
  stopping?: AbortSignal,
): Promise<DeliveryError | undefined> {
  const opened = unseal(key, target.credentials);
  if (!opened)
    return new DeliveryError('The credentials were stored under another WARMFRONT_SECRET. Enter them again.');
  const credentials = credentialsSchema.parse(JSON.parse(opened));
  const timeout = AbortSignal.timeout(REQUEST_TIMEOUT_SECONDS * 1000);
  const signal = stopping ? AbortSignal.any([timeout, stopping]) : timeout;
  const connection = {
    ...targetOptionsSchema.parse(target.options),
    ...credentials,
    site: target.site,
    signal,
  };
  try {
    await senders[targetKindSchema.parse(target.kind)](connection, item);
    return undefined;
  } catch (error) {
    if (!(error instanceof DeliveryError))
      return new DeliveryError(
        `The address ${describeConnectionError(timeout.aborted ? timeout.reason : error, REQUEST_TIMEOUT_SECONDS)}.`,
      );
    // The message can quote the target, and anyone who may view the site can read it.
    const words = error.message.replaceAll(credentials.secret, '…').replace(/[\p{Cc}\p{Cs}]/gu, ' ');
    return new DeliveryError([...words].slice(0, MAX_ERROR_LENGTH).join(''), error.waitSeconds);
  }
}

/** A real request that clears nothing, and does not count against a rate limit. */
export function testItem({ kind, site }: Recipient): OutboxItem {
  if (kind === 'webhook') return message(site, 'test', []);
  return kind === 'varnish' ? { type: 'tags', tags: ['0'] } : { type: 'urls', targets: ['/_warmfront/test'] };
}
