import { z } from 'zod';
import type { OutboxItem } from './outbox';
import { sendRequest, retryAfterSeconds, type TargetConnection, DeliveryError } from './request';

const RATE_LIMITED = 1134;

const responseSchema = z.object({
  success: z.boolean(),
  errors: z.array(z.object({ code: z.number(), message: z.string() })).nullish(),
});

function parseResponse(text: string): z.infer<typeof responseSchema> | undefined {
  try {
    return responseSchema.parse(JSON.parse(text));
  } catch {
    return undefined;
  }
}

/** Never `purge_everything`, because the zone can hold other sites. */
function bodyOf({ site }: TargetConnection, item: OutboxItem): object {
  if (item.type === 'urls') return { files: item.targets.map((target) => site.url + target) };
  if (item.type === 'message') throw new Error('Cloudflare takes no messages.');
  return item.type === 'tags' ? { tags: item.tags } : { hosts: item.hosts };
}

export async function sendToCloudflare(connection: TargetConnection, item: OutboxItem): Promise<void> {
  const answer = await sendRequest(connection, {
    method: 'POST',
    path: `/client/v4/zones/${connection.zoneId}/purge_cache`,
    headers: { authorization: `Bearer ${connection.secret}`, 'content-type': 'application/json' },
    body: JSON.stringify(bodyOf(connection, item)),
  });
  const response = parseResponse(answer.text);
  const errors = response?.errors ?? [];
  if (answer.status === 429 || errors.some(({ code }) => code === RATE_LIMITED))
    throw new DeliveryError("Cloudflare's rate limit for the account is used up.", retryAfterSeconds(answer));
  if (answer.status === 200 && response?.success) return;
  const said = errors.map(({ code, message }) => `${message} (${code})`).join('; ');
  const hint = [401, 403].includes(answer.status) ? ' The token needs Cache Purge for this zone.' : '';
  throw new DeliveryError(
    response
      ? `Cloudflare refused the purge: ${said || `status ${answer.status}`}.${hint}`
      : `The address answered ${answer.status}, but not as Cloudflare's API does.`,
  );
}
