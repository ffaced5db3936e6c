import { useEffect, useState } from 'preact/hooks';
import { isUnfinished, type Upload, type UploadQueue } from '../../state/upload-queue.js';
import { formatBytes, formatCount } from '../../text/format.js';
import { Button, IconButton } from '../../ui/button.js';
import { Icon } from '../../ui/icon.js';

/** Stays on screen while the user goes to other folders and sections. */
export function UploadTray({ queue }: { queue: UploadQueue }) {
  const [uploads, setUploads] = useState(queue.uploads);
  useEffect(() => queue.onChange(() => setUploads([...queue.uploads])), [queue]);

  const left = uploads.filter(isUnfinished).length;
  useEffect(() => {
    if (left === 0) return;
    const askFirst = (event: Event) => event.preventDefault();
    addEventListener('beforeunload', askFirst);
    return () => removeEventListener('beforeunload', askFirst);
  }, [left === 0]);

  if (uploads.length === 0) return null;
  const stored = uploads.filter(({ state }) => state === 'stored').length;
  return (
    <section class="card uploads" aria-label="Uploads">
      <header>
        <h2 aria-live="polite">
          {left > 0
            ? `Uploading ${formatCount(left, 'file')}`
            : `${stored} of ${uploads.length} uploaded`}
        </h2>
        {left === 0 && (
          <IconButton icon="close" label="Dismiss uploads" onClick={() => queue.clear()} />
        )}
      </header>
      <ul>
        {uploads.map((upload) => (
          <Row key={upload} upload={upload} queue={queue} />
        ))}
      </ul>
    </section>
  );
}

function Row({ upload, queue }: { upload: Upload; queue: UploadQueue }) {
  const { file, state, sentBytes, problem } = upload;
  const size = formatBytes(file.size);
  const status = {
    waiting: 'Waiting',
    sending: `${formatBytes(sentBytes)} of ${size}`,
    stored: size,
    exists: 'A file of this name is there already.',
    failed: problem,
  };
  return (
    <li class={state === 'failed' ? 'danger' : state === 'exists' ? 'warning' : ''}>
      <div>
        <bdi class="name">{file.name}</bdi>
        {state === 'sending' && (
          <progress aria-label={file.name} value={sentBytes} max={file.size || 1} />
        )}
        <small>{status[state]}</small>
      </div>
      {isUnfinished(upload) && (
        <IconButton
          icon="close"
          label={`Cancel ${file.name}`}
          onClick={() => queue.cancel(upload)}
        />
      )}
      {(state === 'exists' || state === 'failed') && (
        <Button onClick={() => queue.retry(upload)}>
          {state === 'exists' ? 'Replace' : 'Try again'}
        </Button>
      )}
      {state === 'stored' && <Icon name="check" />}
    </li>
  );
}
