import { environment } from '@/lib/api/environment';
import { systemOperations } from '@/lib/api/operations/system';
import { handle, route } from '@/lib/api/route';
import { packagePlugin } from '@/lib/services/wordpress/package-plugin';

export const { GET, POST, PUT, PATCH, DELETE, OPTIONS } = route(
  handle(systemOperations.wordpressPlugin, (_context, { responseHeaders }) => {
    responseHeaders.set('Content-Disposition', 'attachment; filename="warmfront.zip"');
    return packagePlugin(environment().projectRoot);
  }),
);
