import { expect, it } from 'vitest';
import { newSiteSchema } from './site';

const valid = { name: 'Shop', url: 'https://shop.test', origin: 'http://10.0.0.5' };

it.each([
  ['\u200Bhttps://Shop.test//\n', 'https://shop.test'],
  ['http://shop.test:80/?', 'http://shop.test'],
  ['http://[::1]:8080', 'http://[::1]:8080'],
  ['http://web_1:8000/', 'http://web_1:8000'],
])('reads the address %j', (url, expected) => {
  expect(newSiteSchema.parse({ ...valid, url }).url).toBe(expected);
});

it.each([
  ['', 'Enter an address'],
  ['shop.test', 'Start with http://'],
  ['localhost:8080', 'Start with http://'],
  ['javascript:alert(1)', 'Start with http://'],
  ['https://shop.test/blog/', 'Leave out the path'],
  ['https://shop.test?a=1', 'Leave out the path'],
  ['https://shop.test#top', 'Leave out the path'],
  ['https://shop\t.test', 'cannot hold spaces'],
  ['https://shop.test:99999', 'port is not valid'],
  ['https://shop.test:0', 'from 1 to 65535'],
  ['https://*.shop.test', 'host name is not valid'],
  ["https://sh'op.test", 'host name is not valid'],
  ['https://shop..test', 'host name is not valid'],
  ['https://me:pw@shop.test', 'belong in the origin'],
])('refuses the address %j with one message', (url, words) => {
  expect(newSiteSchema.safeParse({ ...valid, url }).error?.issues).toMatchObject([
    { path: ['url'], message: expect.stringContaining(words) },
  ]);
});

it.each([
  ['me:p%40ss', 'me:p@ss'],
  ['me:p@ss:é', 'me:p@ss:é'],
  ['me:100%', 'me:100%'],
  ['me', 'me:'],
])('splits the credentials %s off the origin', (typed, credentials) => {
  expect(newSiteSchema.parse({ ...valid, origin: `http://${typed}@web:81` }).origin).toEqual({
    address: 'http://web:81',
    credentials,
  });
});
