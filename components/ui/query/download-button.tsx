'use client';

import { useMutation } from '@tanstack/react-query';
import { Download } from 'lucide-react';
import type { ReactNode } from 'react';
import { send } from '@/components/api/client';
import { Button } from '@/components/ui/button';

interface DownloadButtonProps {
  /** Under `/api/v1`. */
  path: string;
  /** Called with null when a new attempt starts. */
  onError(error: Error | null): void;
  children: ReactNode;
}

/** Saves what the API sends. A plain link would save an error response as if it were the file. */
export function DownloadButton({ path, onError, children }: DownloadButtonProps): ReactNode {
  const download = useMutation({
    async mutationFn() {
      const response = await send('GET', path);
      const link = document.createElement('a');
      link.download = /filename="([^"]+)"/.exec(response.headers.get('Content-Disposition') ?? '')?.[1] ?? '';
      link.href = URL.createObjectURL(await response.blob());
      link.click();
      setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
    },
    onMutate: () => onError(null),
    onError: (error) => onError(error),
  });
  return (
    <Button busy={download.isPending} onClick={() => download.mutate()}>
      <Download /> {children}
    </Button>
  );
}
