//! The main loop: the handshake, and passing each message to what handles it.

use crate::defaults::with_defaults;
use crate::handlers::{self, RenameError};
use crate::workspace::{ModelScope, Workspace};
use gen_lsp_types as lsp;
use gen_lsp_types::{LspNotificationMethod, LspRequestMethod, TextDocumentContentChangeEvent};
use lsp_server::{Connection, ErrorCode, Message, Notification, ProtocolError, Request, Response};
use roswright_import::Options;
use serde::Serialize;
use serde_json::{Value, from_value};
use tracing::debug;

/// Why the server has ended other than at the client's request.
#[derive(Debug, thiserror::Error)]
pub enum ServerError {
    #[error(transparent)]
    Protocol(#[from] ProtocolError),
    #[error(transparent)]
    Io(#[from] std::io::Error),
    #[error(transparent)]
    Json(#[from] serde_json::Error),
    #[error("sending on a disconnected channel")]
    Disconnected,
}

#[derive(Debug, thiserror::Error)]
enum RequestError {
    #[error("{0}")]
    UnknownMethod(String),
    #[error(transparent)]
    InvalidParams(#[from] serde_json::Error),
    #[error(transparent)]
    Rename(#[from] RenameError),
}

/// Serves one client on standard input and output, until it says to exit.
pub fn serve(options: Options) -> Result<(), ServerError> {
    let (connection, io_threads) = Connection::stdio();

    let params = connection.initialize(serde_json::to_value(capabilities())?)?;
    let scope = if params["initializationOptions"]["scope"] == "file" {
        ModelScope::File
    } else {
        ModelScope::Folder
    };
    main_loop(&connection, &mut Workspace::new(options, scope))?;

    // The thread that writes ends only once the connection is gone.
    drop(connection);
    Ok(io_threads.join()?)
}

fn main_loop(connection: &Connection, workspace: &mut Workspace) -> Result<(), ServerError> {
    for message in &connection.receiver {
        match message {
            Message::Request(request) if connection.handle_shutdown(&request)? => break,
            Message::Request(request) => {
                let response = respond(workspace, request);
                let sent = connection.sender.send(response.into());
                sent.map_err(|_| ServerError::Disconnected)?;
            }
            Message::Notification(Notification { method, params }) => {
                // A notification has no response that could carry the error.
                if let Err(cause) = handle_notification(workspace, &method, params) {
                    debug!("ignored `{method}`: {cause}");
                }
            }
            Message::Response(_) => {}
        }

        // While more messages wait, the user is still typing, and diagnostics would be outdated at once.
        if connection.receiver.is_empty() {
            workspace.publish_diagnostics(|params| {
                let method = LspNotificationMethod::TextDocumentPublishDiagnostics.into();
                let _ = connection
                    .sender
                    .send(Notification::new(method, params).into());
            });
        }
    }
    Ok(())
}

fn capabilities() -> lsp::ServerCapabilities {
    let sync = lsp::TextDocumentSyncOptions {
        open_close: Some(true),
        change: Some(lsp::TextDocumentSyncKind::Full),
        save: Some(true.into()),
        ..Default::default()
    };
    let completion = lsp::CompletionOptions {
        trigger_characters: Some([":", ".", "/"].map(String::from).into()),
        ..Default::default()
    };
    let rename = lsp::RenameOptions {
        prepare_provider: Some(true),
        ..Default::default()
    };
    let code_actions = lsp::CodeActionOptions {
        code_action_kinds: Some(vec![lsp::CodeActionKind::QuickFix]),
        ..Default::default()
    };

    lsp::ServerCapabilities {
        text_document_sync: Some(sync.into()),
        completion_provider: Some(completion),
        hover_provider: Some(true.into()),
        definition_provider: Some(true.into()),
        references_provider: Some(true.into()),
        rename_provider: Some(rename.into()),
        document_symbol_provider: Some(true.into()),
        workspace_symbol_provider: Some(true.into()),
        document_formatting_provider: Some(true.into()),
        code_action_provider: Some(code_actions.into()),
        ..Default::default()
    }
}

fn respond(workspace: &mut Workspace, request: Request) -> Response {
    let error = match handle_request(workspace, &request.method, request.params) {
        Ok(result) => return Response::new_ok(request.id, result),
        Err(error) => error,
    };

    let code = match error {
        RequestError::UnknownMethod(_) => ErrorCode::MethodNotFound,
        RequestError::InvalidParams(_) => ErrorCode::InvalidParams,
        RequestError::Rename(_) => ErrorCode::RequestFailed,
    };
    Response::new_err(request.id, code as i32, error.to_string())
}

fn handle_request(
    workspace: &mut Workspace,
    method: &str,
    params: Value,
) -> Result<Value, RequestError> {
    use LspRequestMethod as Method;

    fn reply(result: impl Serialize) -> Result<Value, RequestError> {
        Ok(serde_json::to_value(result)?)
    }

    let params = with_defaults(method, params);
    match Method::from(method) {
        Method::TextDocumentCompletion => {
            reply(handlers::completion(workspace, from_value(params)?))
        }
        Method::TextDocumentHover => reply(handlers::hover(workspace, from_value(params)?)),
        Method::TextDocumentDefinition => {
            reply(handlers::definition(workspace, from_value(params)?))
        }
        Method::TextDocumentReferences => {
            reply(handlers::references(workspace, from_value(params)?))
        }
        Method::TextDocumentPrepareRename => {
            reply(handlers::prepare_rename(workspace, from_value(params)?))
        }
        Method::TextDocumentRename => reply(handlers::rename(workspace, from_value(params)?)?),
        Method::TextDocumentDocumentSymbol => {
            reply(handlers::document_symbols(workspace, from_value(params)?))
        }
        Method::TextDocumentFormatting => {
            reply(handlers::formatting(workspace, from_value(params)?))
        }
        Method::TextDocumentCodeAction => {
            reply(handlers::code_actions(workspace, from_value(params)?))
        }
        Method::WorkspaceSymbol => {
            reply(handlers::workspace_symbols(workspace, from_value(params)?))
        }
        _ => Err(RequestError::UnknownMethod(method.into())),
    }
}

fn handle_notification(
    workspace: &mut Workspace,
    method: &str,
    params: Value,
) -> serde_json::Result<()> {
    use LspNotificationMethod as Method;

    let params = with_defaults(method, params);
    match Method::from(method) {
        Method::TextDocumentDidOpen => {
            let params: lsp::DidOpenTextDocumentParams = from_value(params)?;
            workspace.set_text(params.text_document.uri, &params.text_document.text);
        }
        Method::TextDocumentDidChange => {
            let params: lsp::DidChangeTextDocumentParams = from_value(params)?;
            let uri = params.text_document.text_document_identifier.uri;

            // The server asks for whole texts, so the last change is all that counts.
            if let Some(TextDocumentContentChangeEvent::TextDocumentContentChangeWholeDocument(
                change,
            )) = params.content_changes.last()
            {
                workspace.set_text(uri, &change.text);
            }
        }
        Method::TextDocumentDidSave => {
            let params: lsp::DidSaveTextDocumentParams = from_value(params)?;
            workspace.mark_changed(&params.text_document.uri);
        }
        Method::TextDocumentDidClose => {
            let params: lsp::DidCloseTextDocumentParams = from_value(params)?;
            workspace.close(&params.text_document.uri);
        }
        Method::WorkspaceDidChangeWatchedFiles => workspace.mark_all_changed(),
        _ => {}
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::Editor;
    use serde_json::json;

    fn error_code(method: &str, params: Value) -> Value {
        let request = Request::new(1.into(), method.into(), params);
        let response = respond(&mut Editor::open("$").workspace, request);
        serde_json::to_value(response).unwrap()["error"]["code"].clone()
    }

    #[test]
    fn errors_have_the_codes_of_the_protocol() {
        let rename = json!({
            "textDocument": {"uri": Editor::URI},
            "position": {"line": 0, "character": 0},
            "newName": "a",
        });

        assert_eq!(error_code("textDocument/foldingRange", json!({})), -32601);
        assert_eq!(error_code("textDocument/hover", json!({})), -32602);
        assert_eq!(error_code("textDocument/rename", rename), -32803);
    }

    #[test]
    fn the_server_asks_for_whole_texts() {
        let capabilities = serde_json::to_value(capabilities()).unwrap();

        assert_eq!(
            capabilities["textDocumentSync"],
            json!({"openClose": true, "change": 1, "save": true})
        );
    }
}
