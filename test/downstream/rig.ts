import { text } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import { targetInputSchema } from '@/lib/contracts/sites/downstream';
import { createTarget } from '@/lib/services/downstream/create';
import { listTargets } from '@/lib/services/downstream/list';
import { testTarget } from '@/lib/services/downstream/test';
import type { Rig } from '@/test/preload/rig';
import { listen } from '@/test/support/http';
import { eventually } from '@/test/support/wait';

export const SECRET = 'a-secret-that-the-target-knows';

/** A site that nothing preloads. Each page counts its fetches, and `/post-7/` has the flag `post:7`. */
export async function addSite(rig: Rig, settings: object = {}) {
  const site = await rig.addSite({ settings: { preload: { enabled: false }, ...settings } });
  for (const [path, flags] of Object.entries({
    '/post-7/': 'post:7',
    '/post-77/': 'post:77',
    '/tag/red/': 'archive:post_tag:3',
    '/caf%C3%A9/': '',
  })) {
    let fetches = 0;
    site.origin.routes.set(
      path,
      (_request, response) =>
        void response
          .writeHead(200, { 'content-type': 'text/html', 'surrogate-key': flags })
          .end(`fetch ${++fetches}`),
    );
  }
  return {
    ...site,
    async addTarget(input: { kind: string; address: string; [more: string]: unknown }) {
      const { id } = await createTarget(
        rig.context,
        site.id,
        targetInputSchema.parse({ secret: SECRET, ...input }),
      );
      const status = async () =>
        (await listTargets(rig.context, site.id)).items.find((item) => item.id === id)!;
      return {
        id,
        status,
        test: () => testTarget(rig.context, site.id, id),
        becomes: (...states: string[]) =>
          eventually(async () => {
            const now = await status();
            return states.includes(now.state) && now;
          }),
      };
    },
  };
}

export async function startReceiver() {
  const receiver = {
    status: 204,
    url: '',
    calls: [] as { headers: any; url: string; raw: string; body: any }[],
  };
  const { server, url } = await listen(async (request, response) => {
    const raw = await text(request);
    receiver.calls.push({ headers: request.headers, url: request.url!, raw, body: raw && JSON.parse(raw) });
    response.writeHead(receiver.status, { location: '/elsewhere' }).end();
  });
  onTestFinished(() => server.close().closeAllConnections());
  receiver.url = url;
  return receiver;
}
