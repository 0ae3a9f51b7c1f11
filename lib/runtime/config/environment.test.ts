import { expect, test } from 'vitest';
import { readEnvironment, secretWarning } from './environment';

const all = { role: 'all' } as const;
const DATABASE_URL = 'postgresql://user:secret@db.example.test/warmfront';

test('a variable set to nothing is unset', () => {
  expect(readEnvironment({ DATABASE_URL: '', WARMFRONT_API_TOKEN: ' ', REDIS_URL: '' }, all)).toEqual({});
});

test('a token read from a file may end in a line break', () => {
  const token = 'x'.repeat(32);
  expect(readEnvironment({ WARMFRONT_API_TOKEN: `${token}\n` }, all).WARMFRONT_API_TOKEN).toBe(token);
});

test.each([DATABASE_URL, 'postgres://user@/warmfront?host=/run/postgresql', 'postgresql:///warmfront'])(
  '%s is a database address',
  (url) => expect(readEnvironment({ DATABASE_URL: url }, all).DATABASE_URL).toBe(url),
);

test.each([
  [{ WARMFRONT_API_TOKEN: 'x'.repeat(31) }, 'WARMFRONT_API_TOKEN must have 32 characters or more.'],
  [{ WARMFRONT_API_TOKEN: 'é'.repeat(32) }, 'WARMFRONT_API_TOKEN must fit in a header'],
  [{ WARMFRONT_ADMIN_EMAIL: 'admin@example.test' }, 'WARMFRONT_ADMIN_PASSWORD is not set.'],
  [{ WARMFRONT_ADMIN_PASSWORD: 'long enough' }, 'WARMFRONT_ADMIN_EMAIL is not set.'],
  [{ DATABASE_URL: 'mysql://user:secret@db/shop' }, 'DATABASE_URL must be a URL such as postgresql://'],
  [{ DATABASE_URL: 'postgresql://db:port/shop' }, 'DATABASE_URL must be a URL'],
  [{ REDIS_URL: 'localhost:6379' }, 'REDIS_URL must be a URL such as redis://'],

  [{ WARMFRONT_OIDC_ISSUER: 'http://id.example.test' }, 'WARMFRONT_OIDC_ISSUER must be an https:// URL'],
  [
    { WARMFRONT_OIDC_ISSUER: 'https://id.example.test/.well-known/openid-configuration' },
    'without /.well-known/',
  ],
  [
    { WARMFRONT_OIDC_CLIENT_SECRET: 'hush' },
    'also needs WARMFRONT_OIDC_ISSUER and WARMFRONT_OIDC_CLIENT_ID.',
  ],
  [{ WARMFRONT_TRUSTED_PROXIES: '10.0.0.1, nginx' }, 'WARMFRONT_TRUSTED_PROXIES must list IP addresses'],
  [{ WARMFRONT_LOG_LEVEL: 'loud' }, 'WARMFRONT_LOG_LEVEL must be one of'],
])('%j is refused by name, without its value', (variables, message) => {
  const read = () => readEnvironment(variables, all);
  expect(read).toThrow(message);
  expect(read).not.toThrow(Object.values(variables)[0]);
});

test('a single role needs a shared database, and cannot run the demo', () => {
  expect(() => readEnvironment({}, { role: 'worker' })).toThrow('--role worker needs DATABASE_URL');
  expect(() => readEnvironment({ DATABASE_URL }, { role: 'proxy', demo: true })).toThrow(
    '--demo needs every part',
  );
});

test('a shared database without a shared secret, or a short secret, earns a warning', () => {
  expect(secretWarning({ DATABASE_URL })).toContain('needs the same one');
  expect(secretWarning({ WARMFRONT_SECRET: 'short' })).toContain('short enough to guess');
  expect(secretWarning({ DATABASE_URL, WARMFRONT_SECRET: 'x'.repeat(32) })).toBeUndefined();
  expect(secretWarning({})).toBeUndefined();
});
