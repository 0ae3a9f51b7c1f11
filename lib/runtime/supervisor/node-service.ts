import { type ChildProcess, fork, type StdioOptions } from 'node:child_process';
import cluster from 'node:cluster';
import { join } from 'node:path';
import { z } from 'zod';
import { CHILD_CONFIG_VARIABLE, type ChildConfig, stopTimeoutMs } from '@/lib/runtime/child';
import { type MonitorResult, monitorResultSchema, type MonitorTopic } from '@/lib/runtime/monitor/protocol';
import { projectRoot } from '@/lib/runtime/project';
import { waitForExit, type ServiceProcess, type Service, stopProcess } from '@/lib/runtime/service';
import { causeOf } from '@/lib/runtime/start-error';
import { discardDamagedFiles } from './damaged-files';
import type { LaunchProfile, ProcessName } from './profile';

const messageSchema = z.discriminatedUnion('type', [
  z.object({ type: z.literal('ready') }),
  monitorResultSchema,
  z.object({ type: z.literal('refused'), reason: z.string() }),
  z.object({ type: z.literal('setup-link'), path: z.string() }),
]);

const QUERY_TIMEOUT_MS = 4000;

/** One of the bundles in dist/, run as a child process. */
export class NodeService implements Service {
  readonly name: string;
  readonly waitsAfterFailedStart?: boolean;
  /** Called with the path of the first admin's one-time link. */
  onSetupLink?: (path: string) => void;
  private child?: ChildProcess;
  private lastQueryId = 0;
  private readonly pendingQueries = new Map<number, (result?: MonitorResult) => void>();
  private readonly sharesPort: boolean;

  constructor(
    readonly entry: ProcessName,
    private readonly config: ChildConfig,
    private readonly profile: LaunchProfile,
  ) {
    this.sharesPort = entry === 'proxy' && config.proxyWorkers > 1;
    this.name = this.sharesPort ? `proxy ${config.proxyIndex + 1}` : entry;
    this.waitsAfterFailedStart = profile.waitsAfterFailedStart;
  }

  async launch(): Promise<ServiceProcess> {
    const child = (this.child = this.fork());
    if (child.stdout) this.profile.readOutput?.(child.stdout);
    let startError: string | undefined;
    const ended = waitForExit(child).then((exitReason) => startError ?? exitReason);
    const ready = new Promise<boolean>((resolve) => {
      void ended.then(() => resolve(false));
      child.on('message', (sent) => {
        const message = messageSchema.safeParse(sent).data;
        if (message?.type === 'ready') resolve(true);
        if (message?.type === 'answer') this.pendingQueries.get(message.id)?.(message);
        if (message?.type === 'refused') startError = causeOf(message.reason);
        if (message?.type === 'setup-link') this.onSetupLink?.(message.path);
      });
    });
    const signals = {
      signal: 'SIGTERM',
      killSignal: 'SIGKILL',
      timeoutMs: stopTimeoutMs(this.config) + 1000,
    } as const;
    return { ready, ended, stop: () => stopProcess(child, ended, signals) };
  }

  async repair(exitReason: string): Promise<string | undefined> {
    if (this.entry !== 'proxy') return undefined;
    return discardDamagedFiles(this.config.dataDir, exitReason, this.profile.bundleFolder);
  }

  send(message: object): void {
    if (this.child?.connected) this.child.send(message, () => {});
  }

  /** Resolves to nothing when the process does not answer in time. */
  async query(about: MonitorTopic): Promise<MonitorResult | undefined> {
    const id = ++this.lastQueryId;
    const result = new Promise<MonitorResult | undefined>((resolve) => this.pendingQueries.set(id, resolve));
    const timer = setTimeout(() => this.pendingQueries.get(id)?.(), QUERY_TIMEOUT_MS);
    this.send({ type: 'question', id, about });
    return result.finally(() => {
      clearTimeout(timer);
      this.pendingQueries.delete(id);
    });
  }

  private fork(): ChildProcess {
    const { profile } = this;
    const exec = join(profile.bundleFolder, `${this.entry}.js`);
    const env = {
      ...process.env,
      ...profile.env(this.config),
      NEXT_TELEMETRY_DISABLED: '1',
      [CHILD_CONFIG_VARIABLE]: JSON.stringify(this.config),
    };
    const stdio: StdioOptions = ['inherit', profile.readOutput ? 'pipe' : 'inherit', 'inherit', 'ipc'];
    const options = { cwd: projectRoot, execArgv: profile.nodeFlags(this.entry, this.config), stdio };
    if (!this.sharesPort) return fork(exec, { ...options, env });
    cluster.setupPrimary({ ...options, exec, args: [] });
    // A cluster worker re-emits its process's errors, which `waitForExit` already handles.
    return cluster.fork(env).on('error', () => undefined).process;
  }
}
