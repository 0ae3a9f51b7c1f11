import { once } from 'node:events';
import {
  type ClientHttp2Session,
  type ClientHttp2Stream,
  connect,
  type OutgoingHttpHeaders,
} from 'node:http2';
import { buffer } from 'node:stream/consumers';
import { connect as connectTls } from 'node:tls';
import { afterAll, beforeAll, onTestFinished } from 'vitest';
import { openDatabase } from '@/lib/db/client';
import type { ProxyConfig } from '@/lib/proxy/start';
import type { ChildConfig } from '@/lib/runtime/child';
import { createLogger } from '@/lib/runtime/logging/log';
import type { ServiceContext } from '@/lib/services/context';
import { uploadCertificate } from '@/lib/services/https/change';
import { Rig, SECRET, type SiteOptions } from '@/test/proxy/rig';
import { makeCertificate } from '@/test/support/certificates';

export const authority = makeCertificate('Test authority', []);

export function openSession(port: number, servername: string, ca = authority.cert) {
  const session = connect(`https://127.0.0.1:${port}`, { servername, ca }).on('error', () => {});
  onTestFinished(() => session.destroy());
  return session;
}

/** A connection that will speak HTTP/1.1. It rejects unless the certificate is good for the name. */
export async function openTls(port: number, servername: string, ca = authority.cert) {
  const socket = connectTls({ host: '127.0.0.1', port, servername, ca, ALPNProtocols: ['http/1.1'] });
  onTestFinished(() => void socket.destroy());
  await once(socket, 'secureConnect');
  return socket;
}

export async function responseOf(stream: ClientHttp2Stream) {
  const [headers] = await once(stream, 'response');
  const body = await buffer(stream);
  const reason = /detail=([\w-]+)/.exec(headers['cache-status'])?.[1];
  return {
    status: headers[':status'],
    headers,
    body,
    text: body.toString(),
    why: `${headers['x-cache']} ${reason}`,
  };
}

/** The proxy's rig with an HTTPS listener, and the dashboard's services. */
export class EdgeRig extends Rig {
  context!: ServiceContext;

  override async start(config: Partial<ProxyConfig> = {}) {
    await super.start({ httpsPort: 0, ...config });
    this.context = {
      config: { secret: SECRET, acmeDirectory: 'https://127.0.0.1:1/directory' } as ChildConfig,
      db: openDatabase(this.database.url),
      log: createLogger('test'),
      caller: { name: 'test', role: 'admin' },
    };
  }

  override async stop() {
    await this.context.db.$disconnect();
    await super.stop();
  }

  /** A site at https://, with a certificate. */
  async addSecureSite(options: SiteOptions = {}) {
    const site = await this.addSite(options);
    await site.set('url', `https://${site.host}`);
    const { cert, key } = makeCertificate(site.host, [site.host], { by: authority });
    await uploadCertificate(this.context, site.id, { certificate: cert, key });
    let session: ClientHttp2Session | undefined;
    const connection = () => (session ??= openSession(this.proxy.httpsPort!, site.host));
    const open = (path: string, headers: OutgoingHttpHeaders = {}, endStream = true) =>
      connection()
        .request({ ':path': path, ':authority': site.host, ...headers }, { endStream })
        .on('error', () => {});
    const h2 = (path = '/', headers: OutgoingHttpHeaders = {}, body?: string | Buffer) =>
      responseOf(body === undefined ? open(path, headers) : open(path, headers, false).end(body));
    return Object.assign(site, { cert, key, connection, open, h2 });
  }
}

export function useEdgeRig(config: Partial<ProxyConfig> = {}): EdgeRig {
  const rig = new EdgeRig();
  beforeAll(() => rig.start(config));
  afterAll(() => rig.stop());
  return rig;
}
