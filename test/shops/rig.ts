import type { PresetName } from '@/lib/contracts/settings/presets';
import type { Handler, Rig, TestSite } from '@/test/proxy/rig';
import type { VisitOptions } from '@/test/support/http';

/** A shop with these pages stored. Key checks are off, because one would take the place of a hit that a test expects. */
export async function warmShop(
  rig: Rig,
  preset: PresetName,
  origin: Handler,
  pages: string[],
  settings = {},
) {
  const site = await rig.addSite({ preset, origin, settings: { cache: { keyChecks: false }, ...settings } });
  for (const page of pages) await site.get(page);
  return site;
}

/** A client that keeps its cookies. */
export function visitorOf(site: TestSite, jar = new Map<string, string>()) {
  async function get(
    target: string,
    headers: Record<string, string> = {},
    options: VisitOptions & { port?: number } = {},
  ) {
    const cookie = [...jar].map((pair) => pair.join('=')).join('; ');
    const page = await site.get(target, { ...(cookie && { cookie }), ...headers }, options);
    for (const line of page.headers['set-cookie'] ?? []) {
      const [, name = '', value = ''] = /^([^=]*)=([^;]*)/.exec(line) ?? [];
      if (/max-age=0/i.test(line)) jar.delete(name);
      else jar.set(name, value);
    }
    return { ...page, why: `${page.cache} ${page.reason}` };
  }
  return {
    jar,
    get,
    why: async (target: string) => (await get(target)).why,
    post: (target: string, body: string | object = '', headers: Record<string, string> = {}) =>
      get(target, headers, { method: 'POST', body: typeof body === 'string' ? body : JSON.stringify(body) }),
  };
}
