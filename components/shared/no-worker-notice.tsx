import type { ReactNode } from 'react';
import { Notice } from '@/components/ui/notice';

export function NoWorkerNotice(): ReactNode {
  return (
    <Notice tone="bad">
      <p>
        <strong className="font-medium">No worker is alive.</strong> Cached pages are still served, but
        nothing is preloaded and no task runs. Check the log, or start one with{' '}
        <code className="text-[13px]">warmfront start --role worker</code>.
      </p>
    </Notice>
  );
}
