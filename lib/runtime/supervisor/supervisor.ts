import { scrub } from '@/lib/runtime/logging/scrub';
import type { Service, ServiceStatus } from '@/lib/runtime/service';
import { ProcessSupervisor } from './process-supervisor';

export function warn(message: string): void {
  console.error(`warmfront: ${scrub(message)}`);
}

/** Starts services in stages, and stops them in the reverse order. */
export class Supervisor {
  /** Called with every process's state, whenever one is launched, becomes ready or ends. */
  onStatus?: (processes: ServiceStatus[]) => void;
  private readonly stages: ProcessSupervisor[][] = [];
  private stopped = false;

  constructor(private readonly warn: (message: string) => void) {}

  /** Adds services that start together, and returns the function that starts them. Until then they count as not ready. */
  stage(services: Service[], attempts?: number): () => Promise<void> {
    const group = services.map(
      (service) => new ProcessSupervisor(service, { changed: () => this.report(), warn: this.warn }),
    );
    this.stages.push(group);
    return async () => {
      if (!this.stopped) await Promise.all(group.map((supervised) => supervised.start(attempts)));
    };
  }

  /** Restarts the chosen services and those that wait after a failed start, stage by stage as at the start. */
  async restart(isChosen: (service: Service) => boolean, onReady: (service: Service) => void): Promise<void> {
    for (const group of this.stages) {
      const due = group.filter(({ service, waiting }) => waiting || isChosen(service));
      await Promise.all(
        due.map(async (supervised) => {
          if (await supervised.restart()) onReady(supervised.service);
        }),
      );
    }
  }

  async stop(): Promise<void> {
    this.stopped = true;
    for (const group of this.stages.toReversed())
      await Promise.all(group.map((supervised) => supervised.stop()));
  }

  status(): ServiceStatus[] {
    return this.stages.flat().map(({ service, ready }) => ({ name: service.name, ready }));
  }

  private report(): void {
    this.onStatus?.(this.status());
  }
}
