import js from '@eslint/js';
import reactHooks from 'eslint-plugin-react-hooks';
import tseslint from 'typescript-eslint';
import { noImportCycles } from './scripts/eslint/no-import-cycles.js';

const SUPERVISOR = 'lib/runtime/supervisor';

/** Holds the direction of imports: files under `folder` may use only the listed project folders. */
function layer(folder, allowed, { packages = [] } = {}) {
  const own = [folder, ...allowed].join('|');
  const patterns = [
    {
      regex: `^@/(?!(${own})(/|$))`,
      message: `${folder} may import only ${[folder, ...allowed].join(', ')}.`,
    },
    ...(folder === SUPERVISOR
      ? []
      : [{ regex: `^@/${SUPERVISOR}/`, message: 'Only bin/ starts the supervisor.' }]),
    { regex: '^\\.\\./', message: 'Use an @/ path to leave the folder, so that layers can be checked.' },
    ...packages.map((name) => ({ regex: `^${name}(/|$)`, message: `${folder} must not depend on ${name}.` })),
  ];
  return {
    files: [`${folder}/**`],
    ignores: ['**/*.test.ts'],
    rules: { 'no-restricted-imports': ['error', { patterns }] },
  };
}

/** Subfolders of `parent` in order. Each may import those before it, and what `allowed` names. */
function ordered(parent, names, allowed, options) {
  const folders = names.map((name) => `${parent}/${name}`);
  return folders.map((folder, index) => layer(folder, [...allowed, ...folders.slice(0, index)], options));
}

function dashboardLayer(folder, allowed) {
  return layer(`components/${folder}`, ['lib/contracts', ...allowed.map((name) => `components/${name}`)]);
}

const screenParts = ['api', 'ui', 'charts', 'access', 'shared', 'settings'];
const tabParts = [...screenParts, 'site/shared'];
const heavy = ['next', 'next-auth', '@prisma', 'bullmq'];
const policy = ['lib/contracts', 'lib/cache'];
// The pure half of the optimiser, which the proxy runs.
const rewriting = ['lib/optimize/html', 'lib/optimize/plan', 'lib/optimize/built'];
const checking = ['lib/optimize/browser', 'lib/optimize/verify'];
const reading = [...rewriting, ...checking, 'lib/optimize/js', 'lib/optimize/css', 'lib/optimize/media'];
const server = [...policy, 'lib/db', 'lib/runtime', 'lib/purge', 'lib/objects', 'lib/stats'];
const proxyUses = [
  ...policy,
  ...rewriting,
  'lib/key-checks',
  'lib/store',
  'lib/purge',
  'lib/stats',
  'lib/runtime',
];
const pure = { packages: [...heavy, 'pg', 'node:(fs|net|http|zlib)'] };
const jobs = [...server, 'lib/jobs', 'lib/text'];

export default tseslint.config(
  {
    ignores: [
      '.next',
      'dist',
      '.warmfront',
      'lib/db/generated',
      'lib/optimize/built',
      'next-env.d.ts',
      'test-results',
      'playwright-report',
    ],
  },
  js.configs.recommended,
  tseslint.configs.strict,
  {
    plugins: { warmfront: { rules: { 'no-import-cycles': noImportCycles } } },
    rules: {
      'warmfront/no-import-cycles': 'error',
      // TypeScript reports unknown names itself.
      'no-undef': 'off',
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', ignoreRestSiblings: true }],
    },
  },
  { files: ['**/*.{ts,tsx}'], rules: { '@typescript-eslint/explicit-module-boundary-types': 'error' } },
  { files: ['{app,components}/**'], ...reactHooks.configs.flat.recommended },
  {
    files: ['{test,e2e}/**', '**/*.test.ts'],
    rules: {
      '@typescript-eslint/explicit-module-boundary-types': 'off',
      '@typescript-eslint/no-explicit-any': 'off',
      '@typescript-eslint/no-non-null-assertion': 'off',
    },
  },
  layer('app', ['components', 'lib/contracts', 'lib/services', 'lib/auth', 'lib/api']),
  layer('components', ['lib/contracts']),
  ...ordered('components', screenParts, ['lib/contracts']),
  ...['account', 'admin', 'fleet', 'site/shared'].map((folder) => dashboardLayer(folder, screenParts)),
  ...[
    'access',
    'cache',
    'connection',
    'header',
    'import',
    'key-checks',
    'optimizer',
    'preload',
    'purges',
  ].map((tab) => dashboardLayer(`site/${tab}`, tabParts)),
  // These two tabs summarise others.
  dashboardLayer('site/overview', [...tabParts, 'site/connection', 'site/preload']),
  dashboardLayer('site/inspector', [...tabParts, 'site/optimizer', 'site/preload']),
  dashboardLayer('shell', [...screenParts, 'site/header']),
  layer('lib/contracts', [], { packages: [...heavy, 'pg', 'node:\\w+'] }),
  layer('lib/cache', ['lib/contracts'], pure),
  ...ordered(
    'lib/cache',
    ['http', 'request', 'flags', 'edits', 'esi', 'freshness', 'response', 'shop', 'explain'],
    ['lib/contracts', 'lib/cache/(digest|entry|memoize|rules)'],
    pure,
  ),
  layer('lib/runtime', ['lib/contracts'], { packages: ['next', '@prisma'] }),
  layer(SUPERVISOR, ['lib/contracts', 'lib/runtime', 'lib/db', 'lib/store']),
  layer('lib/store', [...policy, 'lib/runtime/token-bucket'], { packages: [...heavy, 'pg'] }),
  layer('lib/stats', [...policy, 'lib/purge'], { packages: heavy }),
  layer('lib/purge', policy, { packages: heavy }),
  layer('lib/objects', [...policy, 'lib/purge'], { packages: heavy }),
  layer('lib/optimize/client', []),
  layer('lib/optimize/html', [...policy, ...rewriting], { packages: [...heavy, 'pg'] }),
  layer('lib/optimize/plan', [...policy, ...rewriting], { packages: [...heavy, 'pg'] }),
  layer('lib/optimize/browser', [...policy, ...rewriting, 'lib/store', 'lib/runtime'], { packages: heavy }),
  layer('lib/optimize/verify', [...policy, ...rewriting, 'lib/optimize/browser'], { packages: heavy }),
  layer('lib/optimize/js', [...policy, ...rewriting], { packages: heavy }),
  layer('lib/optimize/media', [...policy, ...rewriting, ...checking], { packages: heavy }),
  layer('lib/optimize/css', [...policy, ...rewriting, ...checking], { packages: heavy }),
  layer('lib/optimize/site', [...jobs, ...reading], { packages: ['next'] }),
  layer('lib/optimize/stages', [...jobs, ...reading, 'lib/optimize/site'], { packages: ['next'] }),
  layer('lib/optimize/jobs', [...jobs, 'lib/optimize'], { packages: ['next'] }),
  layer('lib/key-checks', [...policy, 'lib/purge'], { packages: heavy }),
  layer('lib/key-checks/worker', [...jobs, 'lib/key-checks', 'lib/preload'], { packages: ['next'] }),
  layer('lib/proxy', proxyUses, { packages: heavy }),
  ...ordered(
    'lib/proxy',
    [
      'sites',
      'telemetry',
      'origin',
      'control-plane',
      'request',
      'respond',
      'entries',
      'edits',
      'optimize',
      'maintenance',
      'fill',
      'esi',
      'key-checks',
      'shoppers',
      'endpoints',
      'pipeline',
      'server',
    ],
    [...proxyUses, 'lib/proxy/context'],
    { packages: heavy },
  ),
  layer('lib/db', ['lib/contracts', 'lib/runtime'], { packages: ['next'] }),
  layer('lib/text', [], { packages: [...heavy, 'pg'] }),
  layer('lib/jobs', [...policy, 'lib/db', 'lib/runtime', 'lib/purge'], { packages: ['next'] }),
  layer('lib/preload', [...jobs, ...rewriting], { packages: ['next'] }),
  layer('lib/site-checks', jobs, { packages: ['next'] }),
  layer('lib/downstream', jobs, { packages: ['next'] }),
  layer('lib/certificates', jobs, { packages: ['next'] }),
  layer(
    'lib/scheduler',
    [
      ...jobs,
      'lib/certificates',
      'lib/downstream',
      'lib/key-checks',
      'lib/preload',
      'lib/optimize',
      'lib/site-checks',
    ],
    {
      packages: ['next'],
    },
  ),
  layer('lib/services', [
    ...jobs,
    'lib/downstream',
    'lib/certificates',
    'lib/import',
    'lib/key-checks',
    'lib/auth',
    'lib/preload',
    'lib/scheduler',
    'lib/optimize',
  ]),
  layer('lib/backup', [...server, 'lib/downstream'], { packages: heavy }),
  layer('lib/auth', ['lib/contracts', 'lib/db', 'lib/runtime']),
  layer('lib/import', ['lib/contracts', 'lib/text'], { packages: [...heavy, 'pg'] }),
  layer('lib/cli', ['lib/contracts', 'lib/runtime'], { packages: [...heavy, 'pg'] }),
  layer('lib/api', ['lib/contracts', 'lib/db', 'lib/runtime', 'lib/auth', 'lib/services']),
);
