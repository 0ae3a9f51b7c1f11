import { startShop } from '@/demo/origin';
import { DemoSite } from '@/demo/site';
import { sendVisitors } from '@/demo/visitors';
import { runChild } from '@/lib/runtime/child';
import { createLogger } from '@/lib/runtime/logging/log';

await runChild(async (config) => {
  const log = createLogger('demo');
  const site = new DemoSite(config);
  const shop = await startShop({ siteUrl: site.url, onChange: (flags) => site.purge(flags) });
  await site.register(shop.origin);
  const stopVisitors = sendVisitors(site.url, (error) => log.debug({ err: error }, 'A visit failed.'));

  return {
    async stop() {
      stopVisitors();
      await shop.stop();
    },
  };
});
