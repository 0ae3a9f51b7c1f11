import { asksForEsi } from '@/lib/cache/esi/surrogate';
import { mediaType } from '@/lib/cache/http/fields';
import { USER_AGENTS } from '@/lib/cache/request/devices';
import type { HtmlPage } from '@/lib/optimize/html/outline';
import { Unoptimizable } from '@/lib/optimize/plan/plan';
import { type JobPage, SOURCE_PATH, sourceResultSchema } from '@/lib/optimize/plan/protocol';
import type { SiteContext } from '@/lib/optimize/site/site-context';
import { OPTIMIZER_AGENT_SUFFIX } from '@/lib/optimize/browser/resources';
import type { Proxies } from './proxies';

/** The page as a guest gets it: the stored copy, or else one from the origin. Nothing when it is no longer a page. */
export async function sourceOf(
  { siteContext, proxies, signal }: { siteContext: SiteContext; proxies: Proxies; signal: AbortSignal },
  { siteId, target, device }: JobPage,
): Promise<HtmlPage | undefined> {
  const url = new URL(siteContext.site.url + target);
  const answers = await proxies.ask(SOURCE_PATH, { siteId, target, device }, sourceResultSchema, signal);
  const copy = answers.find((answer) => answer.copy)?.copy;
  if (copy?.verbatim)
    throw new Unoptimizable(asksForEsi({ esi: true }, copy.fields) ? 'esi' : 'no-transform');
  if (copy) return { url, fields: copy.fields, html: Buffer.from(copy.base64, 'base64') };

  const asDevice: Record<string, string> =
    device === 'all'
      ? {}
      : { 'user-agent': USER_AGENTS[device] + OPTIMIZER_AGENT_SUFFIX, 'x-mobile-class': device };
  const { status, headers, body, redirected, problem } = await siteContext.resources.fetchAfresh(url, {
    accept: 'text/html',
    ...asDevice,
  });
  if (problem !== undefined || status >= 500 || status === 429)
    throw new Unoptimizable('origin-failed', problem ?? `Status ${status}.`);
  const fields = Object.entries(headers);
  return status === 200 && !redirected && mediaType(fields) === 'text/html'
    ? { url, fields, html: body }
    : undefined;
}
