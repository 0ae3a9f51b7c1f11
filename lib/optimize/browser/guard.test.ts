import { expect, test } from 'vitest';
import { isAnalytics, isPublicAddress, mayBePublic } from './guard';

test('only global addresses that are not our own are public', () => {
  const open = ['93.184.215.14', '2606:4700::1'];
  const closed =
    `127.0.0.1 10.0.0.1 172.16.0.1 192.168.1.1 169.254.169.254 100.64.0.1 0.0.0.0 224.0.0.1 255.255.255.255 :: ::1 fe80::1
    fd00::1 ::ffff:127.0.0.1 ::ffff:93.184.215.14 ::7f00:1 64:ff9b::a00:1 2002:a00:1:: 93.184.215.15 nonsense`.split(
      /\s+/,
    );
  expect([...open, ...closed].filter((address) => isPublicAddress(address, ['93.184.215.15']))).toEqual(open);
});

test('other hosts are reached only by HTTP on the usual ports', () => {
  const open = ['https://cdn.test/a', 'http://93.184.215.14/'];
  const closed = [
    'http://cdn.test:5432/',
    'ftp://cdn.test/',
    'file:///etc/passwd',
    'http://2130706433/',
    'http://0x7f.1/',
    'http://[::1]/',
  ];
  expect([...open, ...closed].filter((url) => mayBePublic(new URL(url)))).toEqual(open);
});

test('analytics is known by host or by path', () => {
  const tracking = [
    'https://www.google-analytics.com/analytics.js',
    'https://shop.test/matomo.php?idsite=1',
    'https://shop.test/g/collect',
  ];
  const others = ['https://notclarity.ms/a.js', 'https://shop.test/collection.js'];
  expect([...tracking, ...others].filter((url) => isAnalytics(new URL(url)))).toEqual(tracking);
});
