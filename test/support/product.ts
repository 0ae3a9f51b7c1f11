import { randomBytes } from 'node:crypto';
import { type RunningCommand, runCommand } from './command';
import { removeDataDir, tempFolder } from './folders';
import { type Page, visitAt, type VisitOptions } from './http';
import { eventually, freePort } from './wait';

export interface ProductOptions {
  flags?: string[];
  /** Added to the admin's credentials and the API token. `undefined` unsets a variable. */
  env?: Record<string, string | undefined>;
  /** Kept when the product stops. By default a temporary one is made and removed. */
  dataDir?: string;
  port?: number;
  proxyPort?: number;
  /** What to run in place of what `npm start` runs, and how. */
  command?: string[];
  spawn?: { cwd?: string; uid?: number; gid?: number };
}

export interface ApiResponse<Body> {
  status: number;
  headers: Headers;
  body: Body;
}

export interface Product extends RunningCommand {
  /** The dashboard's address, with no final slash. */
  url: string;
  port: number;
  proxyPort: number;
  dataDir: string;
  admin: { email: string; password: string };
  token: string;
  /** Calls the API with the admin token: `api('POST', '/api/v1/sites', {…})`. */
  api<Body = any>(method: string, path: string, body?: unknown): Promise<ApiResponse<Body>>;
  /** Requests a site's full URL through the proxy. */
  visit(url: string, options?: VisitOptions): Promise<Page>;
  /** Waits until it has printed its addresses and is healthy. */
  ready(): Promise<void>;
  stop(): Promise<void>;
}

/** Runs the real product on free ports, building it first when it is out of date, and does not wait for it. */
export async function launchProduct(options: ProductOptions = {}): Promise<Product> {
  const dataDir = options.dataDir ?? (await tempFolder());
  const port = options.port ?? (await freePort());
  const proxyPort = options.proxyPort ?? (await freePort());
  const admin = { email: 'admin@example.test', password: 'a long test password' };
  const token = randomBytes(24).toString('hex');
  const url = `http://127.0.0.1:${port}`;
  const running = runCommand(
    [
      ...(options.command ?? [process.execPath, 'scripts/start.js']),
      ...['--data-dir', dataDir, '--port', String(port), '--proxy-port', String(proxyPort)],
      ...(options.flags ?? []),
    ],
    {
      ...options.spawn,
      env: {
        WARMFRONT_ADMIN_EMAIL: admin.email,
        WARMFRONT_ADMIN_PASSWORD: admin.password,
        WARMFRONT_API_TOKEN: token,
        ...options.env,
      },
    },
  );

  return {
    ...running,
    ...{ url, port, proxyPort, dataDir, admin, token },
    async api(method, path, body) {
      const response = await fetch(url + path, {
        method,
        headers: {
          authorization: `Bearer ${token}`,
          ...(body !== undefined && { 'content-type': 'application/json' }),
        },
        body: body === undefined ? undefined : JSON.stringify(body),
      });
      const text = await response.text();
      const isJson = response.headers.get('content-type')?.includes('json');
      return { status: response.status, headers: response.headers, body: isJson ? JSON.parse(text) : text };
    },
    visit: (address, visitOptions) => visitAt(proxyPort, address, visitOptions),
    async ready() {
      await running.printed(/ is ready\.[^]*Data +\S.*\n/);
      if (running.output().includes(`Dashboard  ${url}`))
        await eventually(async () => (await fetch(`${url}/api/health`)).ok);
    },
    async stop() {
      running.child.kill('SIGTERM');
      await running.closed;
      if (!options.dataDir) await removeDataDir(dataDir);
    },
  };
}

/** The real product, ready for use. */
export async function startProduct(options: ProductOptions = {}): Promise<Product> {
  const product = await launchProduct(options);
  try {
    await product.ready();
  } catch (error) {
    await product.stop();
    throw error;
  }
  return product;
}
