import { z } from 'zod';
import type { Step } from './outbox';
import { ask, askedWait, type Link, Refusal } from './request';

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
function bodyOf({ site }: Link, step: Step): object {
  if (step.type === 'urls') return { files: step.targets.map((target) => site.url + target) };
  if (step.type === 'message') throw new Error('Cloudflare takes no messages.');
  return step.type === 'tags' ? { tags: step.tags } : { hosts: step.hosts };
}

export async function sendToCloudflare(link: Link, step: Step): Promise<void> {
  const answer = await ask(link, {
    method: 'POST',
    path: `/client/v4/zones/${link.zoneId}/purge_cache`,
    headers: { authorization: `Bearer ${link.secret}`, 'content-type': 'application/json' },
    body: JSON.stringify(bodyOf(link, step)),
  });
  const response = parseResponse(answer.text);
  const errors = response?.errors ?? [];
  if (answer.status === 429 || errors.some(({ code }) => code === RATE_LIMITED))
    throw new Refusal("Cloudflare's rate limit for the account is used up.", askedWait(answer));
  if (answer.status === 200 && response?.success) return;
  const said = errors.map(({ code, message }) => `${message} (${code})`).join('; ');
  const hint = [401, 403].includes(answer.status) ? ' The token needs Cache Purge for this zone.' : '';
  throw new Refusal(
    response
      ? `Cloudflare refused the purge: ${said || `status ${answer.status}`}.${hint}`
      : `The address answered ${answer.status}, but not as Cloudflare's API does.`,
  );
}
