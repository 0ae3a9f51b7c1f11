import { brotliCompressSync, brotliDecompressSync, gunzipSync, gzipSync } from 'node:zlib';
import { parseList } from 'structured-headers';
import { describe, expect, test } from 'vitest';
import { eventually } from '@/test/support/wait';
import { answer, type Handler, useRig } from './rig';

const rig = useRig();

const PAGE = `<html><body>${'Plain words. '.repeat(200)}</body></html>`;

function page(headers: Record<string, string> = {}, body: Buffer | string = PAGE): Handler {
  return (_request, response) =>
    response.writeHead(200, { 'content-type': 'text/html', ...headers }).end(body);
}

describe('encodings', () => {
  test.each([
    ['identity', PAGE],
    ['gzip', gzipSync(PAGE)],
    ['br', brotliCompressSync(PAGE)],
  ])('one fetch in %s serves every client, never doubled', async (coding, body) => {
    const site = await rig.addSite({
      origin: page(
        coding === 'identity' ? {} : { 'content-encoding': coding, vary: 'Accept-Encoding' },
        body,
      ),
    });
    const gzip = await site.get('/', { 'accept-encoding': 'gzip, deflate, br;q=0' });
    const br = await eventually(async () => {
      const response = await site.get('/', { 'accept-encoding': 'gzip, br, zstd' });
      return response.headers['content-encoding'] !== 'gzip' && response;
    });
    const plain = await site.get('/');
    expect([gzip, br, plain].map(({ headers }) => headers['content-encoding'])).toEqual([
      'gzip',
      'br',
      undefined,
    ]);
    expect([gunzipSync(gzip.body), brotliDecompressSync(br.body), plain.body].map(String)).toEqual([
      PAGE,
      PAGE,
      PAGE,
    ]);
    expect(new Set([gzip, br, plain].map(({ headers }) => headers.etag)).size).toBe(3);
    expect(plain.headers.vary).toBe('Accept-Encoding');
    expect(site.seen).toHaveLength(1);
  });

  test('no-transform and the standard preset leave the bytes alone', async () => {
    for (const [preset, control] of [
      ['generic', 'no-transform'],
      ['standard', 'max-age=600'],
    ] as const) {
      const site = await rig.addSite({ preset, origin: page({ 'cache-control': control }) });
      await site.get();
      expect(await site.get('/', { 'accept-encoding': 'br, gzip' })).toMatchObject({
        cache: 'hit',
        text: PAGE,
      });
    }
  });

  test('a coded body that must stay as it is goes only to clients that asked alike', async () => {
    const site = await rig.addSite({
      origin: page({ 'cache-control': 'no-transform', 'content-encoding': 'gzip' }, gzipSync(PAGE)),
    });
    await site.get('/', { 'accept-encoding': 'gzip' });
    expect([await site.why('/', { 'accept-encoding': 'gzip' }), await site.why()]).toEqual([
      'hit fresh',
      'miss new-variant',
    ]);
  });

  test('a broken gzip body is not stored', async () => {
    const site = await rig.addSite({
      origin: page({ 'content-encoding': 'gzip' }, gzipSync(PAGE).subarray(0, 40)),
    });
    expect(await site.why('/', { 'accept-encoding': 'gzip' })).toBe('pass bad-encoding');
  });
});

describe('conditions and ranges', () => {
  test('HEAD fills the cache and has the headers of GET', async () => {
    const site = await rig.addSite({ origin: page() });
    expect(await site.get('/', {}, { method: 'HEAD' })).toMatchObject({
      cache: 'miss',
      text: '',
      headers: { 'content-length': `${PAGE.length}` },
    });
    expect(await site.get('/')).toMatchObject({ cache: 'hit', text: PAGE });
  });

  test('an unchanged page gives 304 across a purge, and a changed one does not', async () => {
    const site = await rig.addSite({ origin: page() });
    const { etag, 'last-modified': modified } = (await site.get()).headers;
    await site.purge({ all: true });
    expect(await site.get('/', { 'if-none-match': `"x", W/${etag}` })).toMatchObject({
      status: 304,
      cache: 'miss',
      headers: { etag },
    });
    expect(site.seen[1]!.headers['if-none-match']).toBeUndefined();
    expect((await site.get('/', { 'if-modified-since': modified! })).status).toBe(304);
    await site.purge({ all: true });
    site.origin = page({}, 'changed');
    expect((await site.get('/', { 'if-none-match': etag! })).text).toBe('changed');
    expect((await site.get('/', { 'if-modified-since': modified! })).text).toBe('changed');
  });

  test.each([
    [{ range: 'bytes=2-4' }, 206, '234', 'bytes 2-4/10'],
    [{ range: 'bytes=7-99' }, 206, '789', 'bytes 7-9/10'],
    [{ range: 'bytes=-2' }, 206, '89', 'bytes 8-9/10'],
    [{ range: 'bytes=10-' }, 416, '', 'bytes */10'],
    [{ range: 'bytes=-0' }, 416, '', 'bytes */10'],
    [{ range: 'bytes=0-1,4-5' }, 200, '0123456789', undefined],
    [{ range: 'bytes=2-4', 'if-range': '"older"' }, 200, '0123456789', undefined],
  ])('%j', async (headers, status, text, contentRange) => {
    const site = await rig.addSite({ origin: page({}, '0123456789') });
    for (const cache of ['miss', 'hit']) {
      const response = await site.get('/', headers);
      expect([response.status, response.text, response.headers['content-range'], response.cache]).toEqual([
        status,
        text,
        contentRange,
        cache,
      ]);
    }
  });
});

describe('headers for browsers', () => {
  const css = { 'content-type': 'text/css' };

  test.each([
    ['/', {}, {}, 'max-age=0, must-revalidate'],
    ['/', { 'cache-control': 'max-age=77' }, {}, 'max-age=0, must-revalidate'],
    ['/', { 'cache-control': 'max-age=77' }, { originHeaders: 'keep' }, 'max-age=77'],
    ['/', {}, { pageSeconds: 300 }, 'public, max-age=300'],
    ['/', {}, { cacheControl: false }, undefined],
    ['/feed', { 'content-type': 'application/atom+xml' }, { feedSeconds: 90 }, 'public, max-age=90'],
    ['/a.css', { ...css, 'cache-control': 'max-age=60' }, {}, 'public, max-age=2592000'],
    ['/a.css', { ...css, 'cache-control': 'max-age=9999999' }, {}, 'public, max-age=9999999'],
    ['/a.css', { ...css, 'cache-control': 'public, max-age=0' }, {}, 'public, max-age=2592000'],
    ['/a-20240131.css', css, {}, 'public, max-age=2592000'],
    ['/a.css?ver=6.1', css, {}, 'public, max-age=31536000, immutable'],
    ['/a.3f9c2b7e.css', css, {}, 'public, max-age=31536000, immutable'],
    ['/?s=x', {}, {}, 'private, max-age=0, must-revalidate'],
    ['/?s=x', {}, { searchSeconds: 30 }, 'private, max-age=30'],
  ])('%s from %j with %j', async (target, headers, browser, expected) => {
    const site = await rig.addSite({ preset: 'wordpress', origin: page(headers), settings: { browser } });
    expect((await site.get(target)).headers['cache-control']).toBe(expected);
  });

  test('signed-in visitors get their own age, but never on a private path', async () => {
    const site = await rig.addSite({ preset: 'wordpress', origin: page({ 'cache-control': 'no-store' }) });
    const control = async (target: string) =>
      (await site.get(target, { cookie: 'wordpress_logged_in_1=a' })).headers['cache-control'];
    expect(await control('/')).toBe('no-store');
    await site.patch({ browser: { signedInSeconds: 20 } });
    expect([await control('/'), await control('/wp-admin/')]).toEqual(['private, max-age=20', 'no-store']);
  });

  test('each header has its switch, which applies to stored pages at once', async () => {
    const site = await rig.addSite({ origin: page({ 'x-custom': 'kept' }) });
    expect((await site.get()).headers).toMatchObject({
      etag: expect.stringMatching(/^"/),
      'last-modified': expect.any(String),
    });
    await site.patch({ browser: { etag: 'weak', expires: true, pragma: true, pageSeconds: 600 } });
    const { headers, cache } = await site.get();
    expect({ ...headers, cache }).toMatchObject({
      cache: 'hit',
      etag: expect.stringMatching(/^W\//),
      pragma: 'public',
      'x-custom': 'kept',
    });
    expect(Date.parse(headers.expires!) - Date.parse(headers.date!)).toBeGreaterThan(590_000);
    expect([headers.age, headers.vary]).toEqual([undefined, 'Accept-Encoding, Cookie']);
    await site.patch({ browser: { etag: 'off', lastModified: false, expires: null, pragma: null } });
    expect(
      Object.keys((await site.get()).headers).filter((name) => /etag|modified|expires|pragma/.test(name)),
    ).toEqual([]);
  });

  test('debug mode adds the key, flags and time left', async () => {
    const site = await rig.addSite({
      origin: answer({ xkey: 'a b' }),
      settings: { cache: { devices: 'mobile' } },
    });
    expect((await site.get('/p')).headers['x-warmfront-key']).toBeUndefined();
    await site.patch({ cache: { debug: true } });
    const { headers } = await site.get('/p');
    expect([headers['x-warmfront-key'], headers['x-warmfront-flags']]).toEqual([
      `${site.host}/p desktop`,
      'a b',
    ]);
    expect(Number(headers['x-warmfront-ttl'])).toBeGreaterThan(35_900);
  });

  test("Cache-Status is a structured list that follows the origin's own", async () => {
    const site = await rig.addSite({
      origin: page({ 'cache-status': 'Inner; hit', 'x-cache': 'HIT from inner' }),
    });
    const members = async () => {
      const { headers, cache } = await site.get();
      const list = parseList(String(headers['cache-status']));
      return [
        cache,
        list.map(([name]) => String(name)),
        Object.fromEntries([...list[1]![1]].map(([key, value]) => [key, String(value)])),
      ];
    };
    const ttl = expect.stringMatching(/^3\d{4}$/);
    expect(await members()).toEqual([
      'miss',
      ['Inner', 'Warmfront'],
      { fwd: 'uri-miss', 'fwd-status': '200', stored: 'true', ttl, detail: 'not-cached' },
    ]);
    expect(await members()).toEqual(['hit', ['Inner', 'Warmfront'], { hit: 'true', ttl, detail: 'fresh' }]);
  });

  test('header bytes outside ASCII arrive unchanged', async () => {
    const value = Buffer.from('attachment; filename="résumé-日本.txt"').toString('latin1');
    const site = await rig.addSite({
      origin: (_request, response) =>
        response.writeHead(200, ['Content-Disposition', value, 'Content-Length', '2']).end(Buffer.from('ok')),
    });
    for (const target of ['/', '/', '/?passes'])
      expect((await site.get(target)).headers['content-disposition']).toBe(value);
  });
});

describe('limits', () => {
  test('past the cap on variants a response passes, but the plain copy always has room', async () => {
    const site = await rig.addSite({
      settings: { cache: { varyCookies: 'v' }, limits: { variantsPerUrl: 2 } },
    });
    const why = (value: number) => site.why('/', { cookie: `v=${value}` });
    expect([await why(1), await why(2), await why(3), await why(1)]).toEqual([
      'miss not-cached',
      'miss new-variant',
      'pass too-many-variants',
      'hit fresh',
    ]);
    expect([await site.why(), await site.why()]).toEqual(['miss new-variant', 'hit fresh']);
    await site.purge({ urls: ['/'] });
    expect([await why(4), await why(4)]).toEqual(['miss new-variant', 'hit fresh']);
  });

  test('too many flags', async () => {
    const site = await rig.addSite({
      origin: answer({ xkey: 'a b c' }),
      settings: { limits: { flagsPerEntry: 2 } },
    });
    expect(await site.why('/p')).toBe('pass too-many-flags');
  });

  test('a small body that unpacks past the limit', async () => {
    const site = await rig.addSite({
      origin: page({ 'content-encoding': 'gzip' }, gzipSync(Buffer.alloc(20e6))),
    });
    expect(await site.why('/', { 'accept-encoding': 'gzip' })).toBe('pass too-large');
  });

  test('URLs and headers', async () => {
    const site = await rig.addSite();
    expect(await site.why(`/${'a'.repeat(5000)}`)).toBe('pass url-too-long');
    expect(await site.get('/', { 'x-big': 'a'.repeat(40_000) })).toMatchObject({
      status: 431,
      reason: 'request-headers-too-large',
    });
    site.origin = answer({ 'x-big': 'a'.repeat(70_000) });
    expect(await site.get()).toMatchObject({ status: 502, reason: 'origin-headers-too-large' });
  });
});
