import { spawn, spawnSync } from 'node:child_process';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Agent, request } from 'undici';
import { describe, test } from 'vitest';
import { waitForExit } from '@/lib/runtime/service';
import { makeCertificate } from './certificates';
import { removeFolder, tempFolder } from './folders';
import { eventually, freePort } from './wait';

/** A group of tests that need Pebble, the ACME test server. Without it the group is skipped, except in CI. */
export function describeWithPebble(name: string, define: () => void): void {
  if (!spawnSync('pebble', ['-h']).error || process.env.CI === 'true') describe(name, define);
  else test(name, ({ skip }) => skip('pebble is not on PATH'));
}

/** A certificate authority on loopback. To it every name is 127.0.0.1, and port 80 is `httpPort`. */
export async function startPebble(httpPort: number) {
  const folder = await tempFolder();
  const local = async () => `127.0.0.1:${await freePort()}`;
  const [listenAddress, managementListenAddress, dns, dnsManagement] = [
    await local(),
    await local(),
    await local(),
    await local(),
  ];
  const own = makeCertificate('pebble', ['127.0.0.1']);
  const [certificate, privateKey, config] = [
    join(folder, 'cert'),
    join(folder, 'key'),
    join(folder, 'config'),
  ];
  await writeFile(certificate, own.cert);
  await writeFile(privateKey, own.key);
  await writeFile(
    config,
    JSON.stringify({
      pebble: {
        listenAddress,
        managementListenAddress,
        certificate,
        privateKey,
        httpPort,
        tlsPort: httpPort,
      },
    }),
  );
  const env = { ...process.env, PEBBLE_VA_NOSLEEP: '1', PEBBLE_WFE_NONCEREJECT: '0', PEBBLE_AUTHZREUSE: '0' };
  const off = ['-http01', '-https01', '-tlsalpn01', '-defaultIPv6'].flatMap((flag) => [flag, '']);
  const children = [
    spawn('pebble-challtestsrv', ['-dns01', dns, '-management', dnsManagement, ...off], { stdio: 'ignore' }),
    spawn('pebble', ['-config', config, '-dnsserver', dns], { stdio: 'ignore', env }),
  ];
  const ended = Promise.all(children.map((child) => waitForExit(child)));
  const dispatcher = new Agent({ connect: { ca: own.cert } });
  const directory = `https://${listenAddress}/dir`;
  const read = (url: string) => eventually(async () => (await request(url, { dispatcher })).body.text());
  const [root] = await Promise.all([
    read(`https://${managementListenAddress}/roots/0`),
    read(directory),
    read(`http://${dnsManagement}/`),
  ]);
  return {
    directory,
    /** What its own HTTPS is verified by, and what its certificates are. */
    ...{ ca: own.cert, caFile: certificate, root },
    /** Makes a name lead to another loopback address, or with none to 127.0.0.1 again. */
    async resolve(host: string, address?: string) {
      const body = JSON.stringify({ host, addresses: [address] });
      await (
        await request(`http://${dnsManagement}/${address ? 'add-a' : 'clear-a'}`, { method: 'POST', body })
      ).body.dump();
    },
    async stop() {
      for (const child of children) child.kill('SIGKILL');
      await Promise.all([ended, dispatcher.destroy(), removeFolder(folder)]);
    },
  };
}
