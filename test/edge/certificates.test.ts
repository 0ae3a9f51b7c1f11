import { createPrivateKey, X509Certificate } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { Agent } from 'node:https';
import { join } from 'node:path';
import acme from 'acme-client';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { readKeyPair } from '@/lib/certificates/pem';
import { offerRenewals, renew, retryDelay } from '@/lib/certificates/renew';
import { acmeInputSchema } from '@/lib/contracts/sites/https';
import { seal } from '@/lib/runtime/secrets/secrets';
import { startWorker } from '@/lib/scheduler/worker';
import { removeCertificate, startAcme, uploadCertificate } from '@/lib/services/https/change';
import { getHttps } from '@/lib/services/https/get';
import { getAcmeTerms } from '@/lib/services/https/terms';
import { SECRET } from '@/test/proxy/rig';
import { makeCertificate } from '@/test/support/certificates';
import { describeWithPebble, startPebble } from '@/test/support/pebble';
import { eventually } from '@/test/support/wait';
import { authority, openSession, openTls, responseOf, useEdgeRig } from './rig';

const rig = useEdgeRig();
const served = async (host: string, ca?: string) =>
  (await openTls(rig.proxy.httpsPort!, host, ca)).getPeerCertificate().fingerprint256;

describe('reading an upload', () => {
  const middle = makeCertificate('Intermediate', [], { by: authority });
  const { cert, key } = makeCertificate('shop', ['shop.test', '*.shop.test'], { by: middle });
  const chain = cert + middle.cert;
  const read = (certificate: string, given: string, host = 'shop.test') =>
    readKeyPair({ certificate, key: given }, host, Date.now());

  test.each<[string, (pem: string) => string]>([
    ['Windows line ends and a byte-order mark', (pem) => `\uFEFF${pem.replaceAll('\n', '\r\n')}`],
    ['one line', (pem) => pem.replaceAll('\n', ' ')],
    ['no line breaks at all', (pem) => pem.replaceAll('\n', '')],
    ['a JSON string', (pem) => JSON.stringify(pem)],
    ['indents and text around it', (pem) => `Bag Attributes\n${pem.replace(/^/gm, '\u00a0  ')}\nThanks`],
    ['a quoted email', (pem) => pem.replace(/^/gm, '> ')],
    ['UTF-16', (pem) => Buffer.from(`\uFEFF${pem}`, 'utf16le').toString()],
  ])('takes %s', (_name, saved) => expect(read(saved(chain), saved(key))).toEqual({ chain, key }));

  test('takes any order, one file for both, an older form of key and a wildcard', () => {
    expect(read(middle.cert + key + cert + cert, '', 'www.shop.test')).toEqual({ chain, key });
    expect(read(chain, createPrivateKey(key).export({ type: 'sec1', format: 'pem' }).toString()).chain).toBe(
      chain,
    );
  });

  const locked = (type: 'pkcs8' | 'sec1') =>
    createPrivateKey(key)
      .export({ type, format: 'pem', cipher: 'aes-128-cbc', passphrase: 'open' })
      .toString();
  const expired = makeCertificate('old', ['shop.test'], { days: -1 });
  test.each<[string, ...Parameters<typeof read>]>([
    ['key: This key does not belong to the certificate', chain, authority.key],
    [
      'certificate: The certificate is for shop.test, *.shop.test, not for a.b.shop.test',
      chain,
      key,
      'a.b.shop.test',
    ],
    ['certificate: The certificate expired on', expired.cert, expired.key],
    ['certificate: This is a private key', key, chain],
    ['certificate: This is a signing request', cert.replaceAll('CERTIFICATE', 'CERTIFICATE REQUEST'), key],
    ['certificate: It is cut off', chain.slice(0, -100), key],
    ['certificate: Certificate 1 is damaged', cert.replace(/\n.*\n/, '\n'), key],
    ['certificate: It has no line', new X509Certificate(cert).raw.toString(), key],
    ['certificate: Paste the certificate', ' ', key],
    ['key: Give the private key', chain, ''],
    ['key: The key has a passphrase', chain, locked('pkcs8')],
    ['key: The key has a passphrase', chain, locked('sec1')],
    ['key: The key is damaged', chain, key.replace(/\n.*\n/, '\n')],
  ])('says "%s"', (message, ...given) => expect(() => read(...given)).toThrow(message));
});

describe('an uploaded certificate', () => {
  test('is served at once, stays after a bad upload, and can be replaced and removed', async () => {
    const site = await rig.addSecureSite();
    await site.set('aliases', ['alias.test']);
    const first = await getHttps(rig.context, site.id);
    expect(first).toMatchObject({
      state: 'active',
      plainProxies: [],
      certificate: { issuer: 'Test authority', uncovered: ['alias.test'] },
    });
    await expect(
      uploadCertificate(rig.context, site.id, { certificate: site.cert, key: authority.key }),
    ).rejects.toThrow('does not belong');
    expect(await served(site.host.toUpperCase())).toBe(first.certificate!.fingerprint);

    const { cert, key } = makeCertificate('next', [site.host, 'alias.test'], { by: authority, days: 5 });
    expect((await uploadCertificate(rig.context, site.id, { certificate: cert, key })).state).toBe(
      'expiring',
    );
    expect(await served('alias.test')).toBe(new X509Certificate(cert).fingerprint256);
    expect((await removeCertificate(rig.context, site.id)).state).toBe('off');
    await expect(served(site.host)).rejects.toThrow('handshake failure');
  });

  test('keeps its key sealed everywhere, and is served with the database away', async () => {
    const site = await rig.addSecureSite();
    const rows = await rig.connection.sql(`SELECT * FROM certificate, audit_entry`);
    const copy = await readFile(join(rig.dataDir, 'snapshot/data.mdb'), 'latin1');
    const everything = JSON.stringify([rows, await getHttps(rig.context, site.id)]) + copy;
    expect(copy).toContain(site.cert.split('\n')[2]);
    expect(everything).not.toContain(site.key.split('\n')[2]);

    const alone = await rig.startProxy({ httpsPort: 0, databaseUrl: 'postgresql://127.0.0.1:1/none' });
    const stream = openSession(alone.httpsPort!, site.host).request({ ':authority': site.host });
    expect((await responseOf(stream)).text).toBe('response 1');
    await alone.stop();
  });
});

test('failed orders wait longer each time, up to twelve hours', () => {
  expect([1, 2, 3, 6, 2000].map((failures) => retryDelay(failures) / 60_000)).toEqual([5, 15, 45, 720, 720]);
});

describeWithPebble('automatic certificates', () => {
  let pebble: Awaited<ReturnType<typeof startPebble>>;
  beforeAll(async () => {
    pebble = await startPebble(rig.proxy.port);
    acme.axios.defaults.httpsAgent = new Agent({ ca: pebble.ca });
  });
  afterAll(() => pebble?.stop());

  const enable = (id: string, directory = pebble.directory, email = '') =>
    startAcme(rig.context, id, acmeInputSchema.parse({ acceptTerms: true, email, directory }));
  const run = async (id: string) => {
    await renew({ ...rig.context, secret: SECRET, stopping: new AbortController().signal }, id);
    return getHttps(rig.context, id);
  };

  test('are ordered by the worker for the host and its aliases, despite redirects', async () => {
    const site = await rig.addSecureSite({
      settings: {
        preload: { enabled: false },
        cache: { keyChecks: false },
        network: { redirectToHttps: true },
      },
    });
    await site.set('aliases', [`www.${site.host}`]);
    await site.set('alias_mode', 'redirect');
    expect((await enable(site.id, pebble.directory, 'admin@example.com')).state).toBe('pending');
    const worker = await startWorker(
      { databaseUrl: rig.database.url, secret: SECRET, dataDir: rig.dataDir },
      rig.context.log,
    );
    const https = await eventually(async () => {
      const now = await getHttps(rig.context, site.id);
      return now.state !== 'pending' && now;
    }).finally(() => worker.stop());
    expect(https).toMatchObject({ state: 'active', acme: { failure: null }, certificate: { uncovered: [] } });
    await rig.proxy.context.controlPlane.follow();
    expect(await served(`www.${site.host}`, pebble.root)).toBe(https.certificate!.fingerprint);
    expect(site.seen).toEqual([]);
    expect(await offerRenewals(rig.connection.sql)).toEqual([]);
  });

  test('are renewed when due or short of an alias, and the old one outlasts a failure', async () => {
    const site = await rig.addSite();
    await enable(site.id);
    const first = (await run(site.id)).certificate!;
    expect((await run(site.id)).certificate).toEqual(first);
    await rig.connection.sql(`UPDATE certificate SET renew_at = now() WHERE site_id = $1`, [site.id]);
    const second = (await run(site.id)).certificate!;
    expect(second.fingerprint).not.toBe(first.fingerprint);

    await pebble.resolve('new.test', '127.0.0.2');
    await site.set('aliases', ['new.test']);
    const failed = await run(site.id);
    expect(failed).toMatchObject({
      state: 'failing',
      acme: { failure: { reason: 'challenge-failed', detail: expect.stringContaining('new.test') } },
    });
    expect(await offerRenewals(rig.connection.sql)).toEqual([]);
    expect(await served(site.host, pebble.root)).toBe(second.fingerprint);

    await pebble.resolve('new.test');
    await enable(site.id);
    expect(await run(site.id)).toMatchObject({ state: 'active', certificate: { uncovered: [] } });
  });

  test('are shown as failing under another secret, and can then be ordered again with one new account', async () => {
    const site = await rig.addSite();
    await enable(site.id, pebble.directory, 'lost@example.com');
    await run(site.id);
    const lost = seal('another secret', 'a key');
    await rig.connection.sql(`UPDATE certificate SET sealed_key = $2 WHERE site_id = $1`, [site.id, lost]);
    await rig.connection.sql(`UPDATE acme_account SET sealed_key = $1 WHERE email = 'lost@example.com'`, [
      lost,
    ]);
    expect(await run(site.id)).toMatchObject({ state: 'failing', keyLost: true });
    expect((await enable(site.id, pebble.directory, 'lost@example.com')).state).toBe('pending');
    expect(await run(site.id)).toMatchObject({ state: 'active', keyLost: false });
    expect(await rig.connection.sql(`SELECT FROM acme_account WHERE sealed_key = $1`, [lost])).toEqual([]);
  });

  test('name an authority that cannot be reached, and leave other challenges to the origin', async () => {
    const site = await rig.addSite();
    await enable(site.id, 'https://127.0.0.1:1/directory');
    expect((await run(site.id)).acme!.failure).toMatchObject({
      reason: 'ca-unreachable',
      detail: expect.stringContaining('refused the connection'),
    });
    expect((await site.get('/.well-known/acme-challenge/constructor')).text).toBe('response 1');
  });

  test('need the terms accepted, and link only to terms on the web', async () => {
    expect(acmeInputSchema.safeParse({ acceptTerms: false }).error?.message).toContain(
      'Accept the certificate',
    );
    // Pebble's are a data: URL.
    expect(await getAcmeTerms(rig.context, pebble.directory)).toEqual({ url: null });
    await expect(getAcmeTerms(rig.context, `${pebble.directory}-not`)).rejects.toThrow(
      'not an ACME directory',
    );
  });
});
