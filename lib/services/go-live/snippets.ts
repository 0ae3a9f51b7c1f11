import { ProblemError } from '@/lib/contracts/api/problem';
import { hostName } from '@/lib/contracts/text/url';

export interface SnippetSite {
  id: string;
  /** The public URL. */
  url: string;
  aliases: string[];
  /** The proxies' addresses, such as `http://127.0.0.1:8080`. */
  proxies: string[];
  originTimeoutSeconds: number;
}

/** Warmfront believes these headers from a trusted proxy, so that proxy must not pass on what a visitor wrote there. */
const ADDRESS_CLAIMS = ['X-Client-IP', 'Client-IP', 'True-Client-IP', 'CF-Connecting-IP'];
const CONTROL_PREFIX = '/_warmfront/control/';
const TIMEOUT_MARGIN_SECONDS = 15;

/** Everything that goes into a snippet passes here. None of these characters ends a word or a block in either syntax. */
function word(text: string): string {
  if (/^[\w.:[\]-]+$/.test(text)) return text;
  throw new ProblemError(
    409,
    "The site has a host name that cannot be written into a web server's configuration.",
  );
}

function partsOf({ id, url, aliases, proxies }: SnippetSite): {
  name: string;
  secure: boolean;
  port: string;
  hosts: string[];
  upstreams: string[];
} {
  const { protocol, host, port } = new URL(url);
  return {
    name: `warmfront_${word(id).replace(/\W/g, '_')}`,
    secure: protocol === 'https:',
    port,
    hosts: [hostName(host), ...aliases].map(word),
    upstreams: proxies
      .map((address) => new URL(address))
      .map((proxy) => word(`${proxy.hostname}:${proxy.port || 80}`)),
  };
}

function block(head: string, lines: (string | false)[]): string {
  const body = lines.filter((line) => line !== false).flatMap((line) => line.split('\n'));
  return [`${head} {`, ...body.map((line) => line && `    ${line}`), '}'].join('\n');
}

export function nginxSnippet(site: SnippetSite): string {
  const { name, secure, port, hosts, upstreams } = partsOf(site);
  const listen = (on: string): string => `listen ${on};\nlisten [::]:${on};`;
  const names = `server_name ${hosts.join(' ')};`;
  const certificates = `/etc/letsencrypt/live/${hosts[0]}`;
  const server = block('server', [
    listen(secure ? `${port || 443} ssl http2` : port || '80'),
    names,
    secure &&
      `ssl_certificate ${certificates}/fullchain.pem;\nssl_certificate_key ${certificates}/privkey.pem;`,
    '',
    '# The origin decides how large an upload may be.',
    'client_max_body_size 0;',
    `location ^~ ${CONTROL_PREFIX} { return 404; }`,
    block('location /', [
      `proxy_pass http://${name};`,
      'proxy_http_version 1.1;',
      'proxy_set_header Host $host;',
      'proxy_set_header Upgrade $http_upgrade;',
      `proxy_set_header Connection $${name}_connection;`,
      'proxy_set_header X-Forwarded-For $remote_addr;',
      'proxy_set_header X-Real-IP $remote_addr;',
      ...ADDRESS_CLAIMS.map((header) => `proxy_set_header ${header} "";`),
      '# Responses stream, and their headers can be large.',
      'proxy_buffering off;',
      'proxy_request_buffering off;',
      'proxy_buffer_size 72k;',
      'proxy_buffers 4 72k;',
      `proxy_read_timeout ${site.originTimeoutSeconds + TIMEOUT_MARGIN_SECONDS}s;`,
    ]),
  ]);
  const toHttps =
    secure && port === '' && block('server', [listen('80'), names, 'return 301 https://$host$request_uri;']);
  const blocks = [
    block(`upstream ${name}`, [...upstreams.map((upstream) => `server ${upstream};`), 'keepalive 32;']),
    block(`map $http_upgrade $${name}_connection`, ['default upgrade;', '"" "";']),
    server,
    toHttps,
  ];
  return `${blocks.filter(Boolean).join('\n\n')}\n`;
}

export function caddySnippet(site: SnippetSite): string {
  const { secure, port, hosts, upstreams } = partsOf(site);
  const addresses = hosts.map((host) => `${secure ? 'https' : 'http'}://${host}${port && `:${port}`}`);
  const proxy = block(`reverse_proxy ${upstreams.join(' ')}`, [
    upstreams.length > 1 && 'lb_try_duration 5s\nfail_duration 10s',
    'header_up X-Real-IP {remote_host}',
    ...ADDRESS_CLAIMS.map((header) => `header_up -${header}`),
  ]);
  return `${block(addresses.join(', '), [`respond ${CONTROL_PREFIX}* 404`, proxy])}\n`;
}
