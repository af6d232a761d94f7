//! The language server.
//!
//! Diagnostics are those of `check`, on the open texts. Names are resolved on the syntax tree alone, so that
//! navigation and completion go on working in a half-typed file.

mod complete;
mod hover;
mod index;
mod places;
mod requests;
mod workspace;

use lsp_server::{Connection, ErrorCode, Message, Notification, Response};
use roswright_import::{Loaded, Options};
use roswright_model::diagnostic::Diagnostic;
use serde_json::{Value, json};
use workspace::Workspace;

/// Runs every rule.
pub type Check = fn(&Loaded) -> Vec<Diagnostic>;

fn capabilities() -> Value {
    json!({
        "textDocumentSync": {"openClose": true, "change": 1, "save": true},
        "completionProvider": {"triggerCharacters": [":", ".", "/"]},
        "hoverProvider": true, "definitionProvider": true, "referencesProvider": true, "renameProvider": {"prepareProvider": true},
        "documentSymbolProvider": true, "workspaceSymbolProvider": true, "documentFormattingProvider": true,
        "codeActionProvider": {"codeActionKinds": ["quickfix"]},
    })
}

/// On standard input and output, until the client says to exit.
pub fn serve(
    options: Options,
    check: Check,
) -> Result<(), Box<dyn std::error::Error + Send + Sync>> {
    let (connection, threads) = Connection::stdio();
    let parameters = connection.initialize(capabilities())?;
    let mut workspace = Workspace::new(
        options,
        check,
        parameters["initializationOptions"]["scope"] == "file",
    );
    for message in &connection.receiver {
        match message {
            Message::Request(request) if connection.handle_shutdown(&request)? => break,
            Message::Request(request) => connection.sender.send(Message::Response(
                match requests::answer(&mut workspace, &request.method, &request.params) {
                    Some(Ok(result)) => Response::new_ok(request.id, result),
                    Some(Err(cause)) => {
                        Response::new_err(request.id, ErrorCode::RequestFailed as i32, cause)
                    }
                    None => Response::new_err(
                        request.id,
                        ErrorCode::MethodNotFound as i32,
                        request.method,
                    ),
                },
            ))?,
            Message::Notification(notification) => {
                workspace.take(&notification.method, notification.params)
            }
            Message::Response(_) => {}
        }
        // While more is waiting, the user is still typing.
        if connection.receiver.is_empty() {
            workspace.publish(&mut |params| {
                _ = connection
                    .sender
                    .send(Message::Notification(Notification::new(
                        "textDocument/publishDiagnostics".into(),
                        params,
                    )))
            });
        }
    }
    drop(connection);
    Ok(threads.join()?)
}
