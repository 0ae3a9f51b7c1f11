import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { useRig } from '@/test/proxy/rig';
import { knownFailures } from './known-failures';

const rig = useRig();
const suiteRoot = dirname(createRequire(import.meta.url).resolve('http-cache-tests/package.json'));
const load = (path: string) => import(/* @vite-ignore */ join(suiteRoot, path));

/** The suite's own server listens on every interface, so its handlers are mounted on our loopback origin. */
async function suiteOrigin() {
  const handlers: Record<string, any> = {};
  for (const name of ['config', 'test', 'state'])
    handlers[name] = (await load(`server/handle-${name}.mjs`)).default;
  return (request: any, response: any) => {
    const [name, ...rest] = new URL(request.url, 'http://origin').pathname.split('/').slice(1);
    handlers[name](rest, request, response);
  };
}

test('http-cache-tests against the standard preset', { timeout: 180_000 }, async () => {
  const site = await rig.addSite({ preset: 'standard', origin: await suiteOrigin() });
  await site.set('host', '127.0.0.1');
  await site.set('url', `http://127.0.0.1:${rig.proxy.port}`);
  const suites = (await load('tests/index.mjs')).default;
  const { runTests, getResults } = await load('client/runner.mjs');
  const fetch = createRequire(join(suiteRoot, 'cli.mjs'))('node-fetch');
  // Smaller batches than the suite's 100 keep its two-second lifetimes meaningful on a busy machine.
  await runTests(suites, fetch, false, `http://127.0.0.1:${rig.proxy.port}`, 40);

  const results = getResults();
  const tests = new Map<string, any>(
    suites.flatMap((suite: any) => suite.tests).map((one: any) => [one.id, one]),
  );
  const passes = (id: string): boolean =>
    results[id] === true && (tests.get(id).depends_on ?? []).every(passes);
  const ofKind = (kind: string) =>
    [...tests.values()]
      .filter((one) => !one.browser_only && (one.kind ?? 'required') === kind)
      .map(({ id }) => id);
  const [required, optimal] = [ofKind('required'), ofKind('optimal')];
  const failing = [...required, ...optimal].filter((id) => !passes(id));
  const score = (ids: string[]) => ids.filter(passes).length;
  console.log(
    `http-cache-tests: ${score(required)}/${required.length} required, ${score(optimal)}/${optimal.length} optimal`,
  );

  const known = Object.values(knownFailures).flat();
  expect(failing.filter((id) => !known.includes(id)).map((id) => [id, results[id]])).toEqual([]);
  expect(known.filter((id) => !failing.includes(id))).toEqual([]);
  expect([required.length, optimal.length]).toEqual([157, 86]);
  expect(score(required)).toBeGreaterThanOrEqual(145);
  expect(score(optimal)).toBeGreaterThanOrEqual(72);
});

test('the docs name every known failure', async () => {
  const docs = await readFile('docs/http.md', 'utf8');
  expect(
    Object.values(knownFailures)
      .flat()
      .filter((id) => !docs.includes(`\`${id}\``)),
  ).toEqual([]);
});
