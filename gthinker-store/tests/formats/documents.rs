//! GraphML, GEXF, GML and Pajek.

use gthinker_store::Format;

use crate::picture::{gives, read, refuses, text, utf16, with_condition};

const GRAPHML: &str = r#"<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
  <key id="d0" for="node" attr.name="label"><default>plain</default></key>
  <key id="d1" for="node" attr.name="colour"/>
  <key id="d2" for="edge" attr.name="kind"/>
  <graph edgedefault="undirected">
    <!-- <node id="ghost"/> -->
    <node id="R&amp;D"><data key="d0">a &lt; b</data><data key="d1">red</data></node>
    <node id="é"/>
    <edge source="R&amp;D" target="é"><data key="d2"><![CDATA[x]]></data></edge>
    <edge source="é" target="z" directed="true"/>
  </graph>
</graphml>
"#;

#[test]
fn graphml() {
    let picture = "R&D-é R&D:a < b z-é é:plain";
    assert_eq!(gives(text(GRAPHML), picture).format, Format::GraphMl);
    gives(text(format!("\u{feff}{GRAPHML}")), picture);
    gives(text(utf16(&GRAPHML.replace("UTF-8", "UTF-16"), u16::to_le_bytes)), picture);
    let latin: Vec<u8> = GRAPHML.replace("UTF-8", "ISO-8859-1").chars().map(|c| c as u8).collect();
    gives(text(latin), picture);
    let chosen = text(GRAPHML).label_column("colour").edge_label_column("kind").directed(true);
    gives(chosen, "R&D:red R&D>é[x] é>R&D[x] é>z");
    refuses(text(GRAPHML).label_column("size"), "no vertex has the attribute \"size\"");
    refuses(text(GRAPHML.replace("target=\"z\"", "")), "line 11: an edge lacks");
    refuses(text(&GRAPHML[..GRAPHML.find("</graph>").unwrap()]), "cut off");
    refuses(text(GRAPHML.replace("</graphml>", "<graph/></graphml>")), "several graphs");
}

#[test]
fn graphml_expands_no_entity_of_its_own() {
    let file = r#"<!DOCTYPE graphml [<!ENTITY a "aaaa">]><graphml><graph><node id="&a;"/></graph></graphml>"#;
    refuses(text(file), "the XML is damaged");
}

#[test]
fn a_long_document_is_dealt_out_whole() {
    let edges: String =
        (0..40_000).map(|at| format!("<edge source='{at}' target='{}'/>", at + 1)).collect();
    let read = read(text(format!("<graphml><graph>{edges}</graph></graphml>")));
    assert_eq!(read.picture.split(' ').count(), 40_000);
}

const GML: &str = "Creator \"a [tool]\"\ngraph\n[\n  directed 1 # yes\n  node [ id 1 label \"Jos&#233;\" \
    graphics [ id 9 ] ]\n  node [ id 2 kind \"b\" ]\n  node [id 3]\n  edge [ source 2 target 1 value 7 ]\n]\n";

#[test]
fn gml() {
    assert_eq!(gives(text(GML), "1-2 1:José 3").format, Format::Gml);
    gives(text(GML).directed(true).label_column("kind").edge_label_column("value"), "2:b 2>1[7] 3");
    gives(text("graph [ edge [ source 1 target 2 ] ]").directed(true), "1>2 2>1");
    refuses(text(&GML[..GML.len() - 2]), "cut off");
    refuses(text(GML.replace("target 1", "")), "line 8: an edge lacks");
    refuses(text(GML.repeat(2)), "several graphs");
}

#[test]
fn pajek() {
    let file = "% c\r\n*Network n\r\n*Vertices 4\r\n1 \"New York\" 0.1 0.2\r\n2 b\r\n*Arcs\r\n1 2 1.0\r\n*Edges\r\n2 3\r\n";
    assert_eq!(gives(text(file), "1-2 1:New York 2-3 2:b 4").format, Format::Pajek);
    gives(text(file).directed(true), "1:New York 1>2 2:b 2>3 3>2 4");
    gives(text("*vertices 3\n*arcslist\n1 2 3\n"), "1-2 1-3");
    gives(text("*Vertices 3\n*Matrix\n0 1 0\n0 0 2.5\n0 0 0\n").directed(true), "1>2 2>3");
    gives(text("*Vertices 3 1\n*Matrix\n0 1\n"), "1-3 2");
    refuses(text("*Vertices 3\n*Edges\n1 2\n1 4\n"), "line 4: vertex \"4\" is outside");
    refuses(text("*Vertices 2\n*Matrix\n0 1\n"), "may be cut off");
}

#[test]
fn gexf() {
    let file = r#"<?xml version="1.0"?><gexf><graph defaultedgetype="directed">
        <attributes class="node"><attribute id="0" title="team"><default>red</default></attribute></attributes>
        <nodes><node id="0" label="a"><attvalues><attvalue for="0" value="blue"/></attvalues></node>
        <node id="1" label="b"/><node id="2" label="c"/></nodes>
        <edges><edge source="0" target="1" weight="3"/><edge source="1" target="2" type="undirected"/></edges>
        </graph></gexf>"#;
    assert_eq!(gives(text(file), "0-1 0:a 1-2 1:b 2:c").format, Format::Gexf);
    gives(
        text(file).directed(true).id_column("label").label_column("team"),
        "a:blue a>b b:red b>c c:red c>b",
    );
    gives(with_condition(file, "weight = 1").id_column("label"), "a b-c");
    refuses(text(&file[..file.len() - 7]), "cut off");
}

#[test]
fn titles_keys_and_entities_do_not_hide_a_format() {
    gives(text("A title\n*Network n\n*Description \"d\"\n*Vertices 2\n*Edges\n1 2\n"), "1-2");
    let gml =
        "Date \"today\"\nname \"x\" graph [ node [ id 1 label \"AT&T M&uuml;ller&#33; &yuml;\" ] ]";
    gives(text(gml), "1:AT&T Müller! ÿ");
    let keys =
        r#"<key id="a" for="node" attr.name="label"/><key id="b" for="node" attr.name="label"/>"#;
    let nodes =
        r#"<node id="1"><data key="a">x</data></node><node id="2"><data key="b">7</data></node>"#;
    gives(text(format!("<graphml>{keys}<graph>{nodes}</graph></graphml>")), "1:x 2:7");
}

#[test]
fn names_can_replace_the_numbers() {
    let gml =
        "graph [ edge [ source 0 target 1 ] node [ id 0 label \"a\" ] node [ id 1 label \"b\" ] ]";
    assert!(read(text(gml)).decisions.contains("--id-column label"));
    assert!(!read(text(gml.replace("\"b\"", "\"a\""))).decisions.contains("--id-column"));
    gives(text(gml).id_column("label"), "a-b");
    gives(text(GRAPHML.replace("target=\"z\"", "target=\"é\"")).id_column("label"), "a < b-plain");
    gives(text("*Vertices 2\n1 a\n2 \"b c\"\n*Edges\n1 2\n").id_column("name"), "a-b c");
    refuses(text(gml.replace("\"b\"", "\"a\"")).id_column("label"), "would merge them");
    refuses(text(gml).id_column("name"), "has no attribute \"name\"");
    refuses(text("*Vertices 2\n1 a\n").id_column("name"), "only 1 of 2 vertices");
    refuses(text("1 2\n").id_column("name"), "does not apply");
}

#[test]
fn a_pajek_project_may_start_with_a_partition() {
    let project =
        "*Partition types\n*Vertices 3\n1\n1\n2\n*Network web\n*Vertices 3\n*Arcs\n1 2\n2 3\n";
    gives(text(project), "1-2 2-3");
}
